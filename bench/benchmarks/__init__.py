"""The asv suite. asv imports this folder on its own, beside whichever commit it has installed."""
