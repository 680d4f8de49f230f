"""The variables of .mat, .npz and .npy files, behind one interface. Nothing here runs code from a file."""
