% my_design.m: give each element in turn the state that needs the least zero-forcing power.
load(getenv('IRSBENCH_INSTANCE'));
started = tic;
[N, K, M] = size(cascade);
if ~exist('states', 'var'), states = exp(1i * pi * (phase_offset_deg / 180 + 2 * (0:levels - 1) / levels)); end
if isvector(states), states = states(:).'; end
states = states .* ones(N, 1, K);   % N x L x K on every surface
L = size(states, 2);
phases = zeros(N, 1);
v = reshape(states(:, 1, :), N, K);
for sweep = 1:2
    for n = 1:N
        powers = inf(L, 1);
        for state = 1:L
            v(n, :) = states(n, state, :);
            H = (conj(d) + reshape(sum(v .* cascade, 1), K, M)) ./ sqrt(noise_w);
            if rank(H) == K, powers(state) = 10 .^ (sinr_db' / 10) * real(diag(pinv(H * H'))); end
        end
        [~, best] = min(powers);
        phases(n) = best - 1;
        v(n, :) = states(n, best, :);
    end
end
seconds = toc(started);
save(getenv('IRSBENCH_DESIGN'), 'phases', 'seconds', '-v7');
