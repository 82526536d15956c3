% Sends itself Ctrl-C during a solve that would take far longer than its time limit.
1;

n = 150;
A = sparse(1:n, 1:n + 1:n^2, 1, n, n^2);
pars = struct('fid', 0, 'kronsdp', struct('time_limit', 60, 'method', 'short-step', 'barrier', 'hybrid'));
started = tic;
unwind_protect
  system(sprintf('sleep 1; kill -INT %d', getpid()), false, 'async');
  kronsdp(A, ones(n, 1), sin((1:n^2)'), struct('s', n), pars);
  disp('finished');
unwind_protect_cleanup
  printf('stopped early: %d\n', toc(started) < 60);
end_unwind_protect
