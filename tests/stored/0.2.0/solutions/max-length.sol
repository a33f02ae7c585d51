Route #1: 5
Route #2: 1 2 8
Route #3: 3 4 6 7
Cost: 113625.50515052762
