Route #1: 3 4 6
Route #2: 2 5 1 8 7
Cost: 358
