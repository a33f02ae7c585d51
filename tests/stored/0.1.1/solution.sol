Route #1: 3 8 10 12
Route #2: 6 5 4 13 11
Route #3: 1 7 2 9
Cost: 141329
