Route #1: 6 4 12 10
Route #2: 7
Route #3: 1 9 5 13
Route #4: 2 8 3 11
Cost: 72067
