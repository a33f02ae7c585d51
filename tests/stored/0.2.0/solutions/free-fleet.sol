Route #1: 3 4 6 7
Route #2: 5 1 2 8
Cost: 110249
