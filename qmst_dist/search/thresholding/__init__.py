"""The tabu thresholding search of Öncan and Punnen."""
