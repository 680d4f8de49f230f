% my_sum_rate.m: alternate regularised zero forcing with one step of each phase, for the weighted sum rate.
load(getenv('IRSBENCH_INSTANCE'));
started = tic;
[N, K, M] = size(cascade);
if isinf(levels), choices = 2 * pi * (0:7) / 8; else, choices = 2 * pi * (0:levels - 1) / levels; end
C = cascade ./ sqrt(noise_w(:).');
angles = zeros(N, 1);
H = conj(d) ./ sqrt(noise_w(:)) + reshape(sum(C, 1), K, M);
for sweep = 1:3
    W = H' / (H * H' + K / max_power_w * eye(K));
    W = W * sqrt(max_power_w) / norm(W, 'fro');
    for n = 1:N
        term = reshape(C(n, :, :), K, M);
        H = H - exp(1i * angles(n)) * term;
        rates = zeros(size(choices));
        for choice = 1:numel(choices)
            heard = abs((H + exp(1i * choices(choice)) * term) * W) .^ 2;
            rates(choice) = weights(:).' * log2(1 + diag(heard) ./ (sum(heard, 2) - diag(heard) + 1));
        end
        [~, best] = max(rates);
        angles(n) = choices(best);
        H = H + exp(1i * angles(n)) * term;
    end
end
seconds = toc(started);
save(getenv('IRSBENCH_DESIGN'), 'angles', 'W', 'seconds', '-v7');
