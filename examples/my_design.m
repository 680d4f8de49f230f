% my_design.m: give each element in turn the level that needs the least zero-forcing power.
load(getenv('IRSBENCH_INSTANCE'));
started = tic;
[N, K, M] = size(cascade);
phases = zeros(N, 1);
for sweep = 1:2
    for n = 1:N
        powers = zeros(levels, 1);
        for level = 0:levels - 1
            phases(n) = level;
            v = exp(2i * pi * phases / levels);
            H = (conj(d) + reshape(v.' * reshape(cascade, N, []), K, M)) ./ sqrt(noise_w);
            powers(level + 1) = 10 .^ (sinr_db' / 10) * real(diag(pinv(H * H')));
        end
        [~, best] = min(powers);
        phases(n) = best - 1;
    end
end
seconds = toc(started);
save(getenv('IRSBENCH_DESIGN'), 'phases', 'seconds', '-v7');
