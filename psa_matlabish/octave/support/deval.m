function y = deval(solution, times, wanted = ':')
  % The solution of ode45 or ode23 at any times within it.
  if isstruct(times), [solution, times] = deal(times, solution); end
  if any(times < min(solution.x) | times > max(solution.x))
    error('deval: the solution runs from %g to %g only.', solution.x(1), solution.x(end));
  end
  y = solution.psa_between(times)(wanted, :);
end
