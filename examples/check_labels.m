% check_labels.m: recompute the SINRs and the power of the first draw, and save a design of our own.
load('labelled.mat');
v = exp(2i * pi * phases(:, 1) / levels);
heard = abs(conj(h(:, :, 1)) * diag(v) * F(:, :, 1) * W(:, :, 1)) .^ 2;
sinr = diag(heard) ./ (sum(heard, 2) - diag(heard) + noise_w);
assert(all(abs(10 * log10(sinr) - sinr_db) < 1e-5));
assert(abs(norm(W(:, :, 1), 'fro') ^ 2 / power_w(1) - 1) < 1e-9);

angles = 2 * pi * phases / levels;   % N x draws
angles(1, :) = angles(1, :) - pi;    % spoil the first element
save('design.mat', 'angles', '-v7');
