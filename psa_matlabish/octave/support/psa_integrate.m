function varargout = psa_integrate(pair, f, tspan, y, options = [], varargin)
  % Solve y' = f(t, y) with an embedded Runge-Kutta pair, choosing steps as MATLAB's solvers do
  % (Shampine and Reichelt, "The MATLAB ODE Suite", 1997).
  if nargin < 4 || numel(tspan) < 2 || ~(all(diff(tspan) > 0) || all(diff(tspan) < 0))
    error('%s: give a function, two or more times in order, and the initial values.', pair.name);
  end
  if ischar(f), f = str2func(f); end
  options = odeset(options);
  for name = {'Mass', 'NonNegative'}
    if ~isempty(options.(name{1}))
      error('psa:needs', 'this call needs MATLAB''s own %s, for the option %s.', pair.name, name{1});
    end
  end
  watch = options.Events;
  if ischar(watch), watch = str2func(watch); end
  is_watched = ~isempty(watch);
  if ~isempty(varargin)
    f = @(t, y) f(t, y, varargin{:});
    watch = @(t, y) watch(t, y, varargin{:});
  end
  tspan = tspan(:).';
  t = tspan(1);
  y = y(:);
  last = tspan(end);
  direction = sign(last - t);
  tolerance = setting(options.RelTol, 1e-3);
  least = setting(options.AbsTol, 1e-6)(:) / tolerance;
  largest = min(abs(last - t), setting(options.MaxStep, 0.1 * abs(last - t)));
  if strcmpi(options.NormControl, 'on')
    scaled = @(v, a, b) norm(v) / max([norm(a), norm(b), least]);
  else
    scaled = @(v, a, b) norm(v ./ max(max(abs(a), abs(b)), least), 'inf');
  end

  first = f(t, y);
  if numel(first) ~= numel(y)
    error('%s: the function returns %d values for %d initial values.', pair.name, numel(first), numel(y));
  end
  slopes = zeros(numel(y), numel(pair.error));
  slopes(:, 1) = first;
  h = options.InitialStep;
  if isempty(h)
    rate = scaled(first(:), y, y) / (0.8 * tolerance ^ pair.exponent);
    h = min([largest, abs(tspan(2) - t), 1 / rate]);
  end
  events = zeros(0, numel(y) + 2);  % time, number, state
  if is_watched
    [value, ~, ~] = watch(t, y);
    sides = sign(value);
  end

  % Each statement and call in this loop is slow in Octave, so the results are worked out after it.
  [nodes, weights, exponent, count] = deal(pair.nodes, pair.error, pair.exponent, numel(pair.nodes));
  stages = [pair.stages; zeros(1, count)];
  at_end = nodes == 1;
  times = {t};
  states = {y};
  changes = {};  % each step's slopes, times its length
  lengths = {};
  taken = 0;
  rejected = false;
  while t ~= last
    smallest = 16 * eps(t);
    if ~(h <= largest), h = largest; end
    if h < smallest, h = smallest; end
    t_new = t + direction * h;
    if 1.1 * h >= direction * (last - t) && ~rejected
      h = abs(last - t);
      t_new = last;
    end
    dt = t_new - t;
    at = t + nodes * dt;
    at(at_end) = t_new;
    shares = dt * stages;
    for k = 1:count
      y_new = y + slopes * shares(:, k);
      slopes(:, k + 1) = f(at(k), y_new);
    end
    err = h * scaled(slopes * weights, y, y_new);
    if ~(err <= tolerance)
      if h <= smallest
        warning('psa:stalled', '%s stopped at t = %g: no step is small enough for the tolerances.', pair.name, t);
        break
      end
      shrink = 0.5;
      if ~rejected && isfinite(err)
        shrink = max(pair.least_shrink, 0.8 * (tolerance / err) ^ exponent);
      end
      h *= shrink;
      slopes(:, 2:end) = 0;  % or an Inf among them would spoil the next try
      rejected = true;
      continue
    end

    changes{++taken} = dt * slopes;
    lengths{taken} = dt;
    if is_watched
      before = sides;
      [value, ~, ~] = watch(t_new, y_new);
      sides = sign(value);
      if any(sides ~= before)
        between = within_step(pair, t, y, dt, changes{taken});
        [found, stops] = psa_events(@(at) watch(at, between(at)), t, t_new);
        events = [events; found, between(found(:, 1).').'];
        if stops
          t_new = last = found(end, 1);
          y_new = between(t_new);
        end
      end
    end
    if ~rejected
      shrink = (err / tolerance) ^ exponent / 0.8;
      if shrink < 0.2, shrink = 0.2; end
      h /= shrink;
    end
    times{taken + 1} = t = t_new;
    states{taken + 1} = y = y_new;
    slopes(:, 1) = slopes(:, count + 1);
    rejected = false;
  end

  [times, states, lengths] = deal([times{:}], [states{:}], [lengths{:}]);
  changes = cat(3, changes{:});
  solution = @(at) interpolated(pair, times, states, lengths, changes, at);
  if nargout == 1
    varargout = {struct('solver', pair.name, 'x', times, 'y', states, 'xe', events(:, 1).', ...
                        'ye', events(:, 3:end).', 'ie', events(:, 2).', 'psa_between', solution)};
  elseif nargout > 1
    if numel(tspan) == 2
      refine = setting(options.Refine, pair.refine);
      wanted = [times(1:end - 1) + (0:refine - 1).' .* (times(2:end) - times(1:end - 1)) / refine](:).';
      wanted(end + 1) = t;
    else
      wanted = [tspan(direction * tspan < direction * t), t(t == last || any(tspan == t))];
    end
    varargout = {wanted.', solution(wanted).', events(:, 1), events(:, 3:end), events(:, 2)};
  end
end

function between = within_step(pair, t, y, dt, change)
  polynomial = change * pair.interpolant;
  powers = (1:columns(polynomial)).';
  between = @(at) y + polynomial * ((at - t) / dt) .^ powers;
end

function y = interpolated(pair, times, states, lengths, changes, at)
  % The state at each of the times `at`, from the step in which it lies.
  at = at(:).';
  step = lookup(times, at);
  y = states(:, step);
  inner = find(at ~= times(step));
  if ~isempty(inner)
    step = step(inner);
    shares = pair.interpolant * ((at(inner) - times(step)) ./ lengths(step)) .^ (1:columns(pair.interpolant))(:);
    for k = 1:rows(shares)
      y(:, inner) += reshape(changes(:, k, step), rows(y), []) .* shares(k, :);
    end
  end
end

function value = setting(value, default)
  if isempty(value), value = default; end
end
