Route #1: 5 3 7 8
Route #2: 2 4
Route #3: 1 6
Cost: 77971
