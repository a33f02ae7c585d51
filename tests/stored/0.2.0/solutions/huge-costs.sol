Route #1: 4 2 6
Route #2: 3 5 1 7 8
Cost: 2000000000420
