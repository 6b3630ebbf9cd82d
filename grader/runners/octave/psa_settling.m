function so_far = psa_settling(so_far, mismatch)
  % Before each solve in a trial of a loop like Newton's. Most wrong edits would run on for a hundred passes,
  % so it ends unless the mismatch keeps falling. `so_far` is the count of solves, and the last mismatch.
  free_solves = 2;
  least_fall = 0.9;
  largest = max(abs(mismatch(:)));
  if so_far(1) >= free_solves && ~(largest <= least_fall * so_far(2))
    error('psa:unsettled', 'unsettled');
  end
  so_far = [so_far(1) + 1, largest];
end
