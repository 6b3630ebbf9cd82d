function varargout = psa_metered(solver, derivative, times, start, options, varargin)
  % Call a solver of differential equations in a trial, counting its work for each slope.
  % Steps far finer than a mark needs give way to as many interpolated points. A repair is run again as written.
  most_steps = 12;
  most_points = 10000;
  finest_tolerance = 1e-5;
  if nargin < 5, options = []; end
  if ischar(derivative), derivative = str2func(derivative); end
  options = odeset(options);
  span = abs(times(end) - times(1));
  steps = span / min([options.MaxStep, span]);
  if steps > most_steps && (nargout > 1 || ~isempty(options.Events))
    options.MaxStep = span / most_steps;
    options.RelTol = finest_tolerance;
    options.AbsTol = min([options.AbsTol(:); finest_tolerance / 100]);
    if numel(times) == 2 && isempty(options.Events)
      times = linspace(times(1), times(2), min(ceil(4 * steps), most_points) + 1);
    end
  elseif options.RelTol < finest_tolerance && (numel(times) > 2 || ~isempty(options.Events))
    options.RelTol = finest_tolerance;
  end
  slope = @(varargin) counted(derivative(varargin{:}));
  [varargout{1:nargout}] = solver(slope, times, start, options, varargin{:});
end

function slope = counted(slope)
  global psa_left
  psa_left -= 70;  % microseconds
  if psa_left < 0
    error('psa:spent', 'spent');
  end
end
