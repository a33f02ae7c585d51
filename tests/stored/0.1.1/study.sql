PRAGMA application_id = 1448235074;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE bounds (
    key TEXT PRIMARY KEY, instance_key TEXT NOT NULL, status TEXT NOT NULL, cost REAL, seconds REAL,
    message TEXT, environment TEXT NOT NULL REFERENCES environments, finished TEXT NOT NULL,
    rules TEXT NOT NULL, settings TEXT NOT NULL, details TEXT NOT NULL, routes TEXT);
INSERT INTO "bounds" VALUES('e864659176ca8644c7aaa766db9dcc2b','f27343db55b3fb1174761753f12c5939','optimal',141329.0,3.55930497000144896446e-01,NULL,'a2ed1e11219f79bca7e1fdee6762eb50','2026-12-23T05:59:43+00:00','{"fleet": "exact", "vehicles": 3, "capacity": 1300, "rounding": "nearest", "allow_backhaul_only": false}','{"level": "exact", "time_limit": 60.0, "memory_limit": 2.0}','{"lobnd": 128070.99998796778, "lower_bound": 141329.0, "bound_level": "cuts", "optimum": 141329.0}','[[3,8,10,12],[6,5,4,13,11],[1,7,2,9]]');
CREATE TABLE environments (key TEXT PRIMARY KEY, description TEXT NOT NULL);
INSERT INTO "environments" VALUES('a2ed1e11219f79bca7e1fdee6762eb50','{"versions": {"vrpb-or": "0.1.1", "python": "3.11.7", "highspy": "1.16.1", "numba": "0.68.1", "numpy": "2.4.6", "ortools": "9.15.6755", "pyvrp": "0.14.1"}, "processor": "AMD EPYC", "cores": 2, "system": "Linux-6.18.44-fc-v5701-x86_64-with-glibc2.36", "host": "vm"}');
CREATE TABLE planned_instances (
    number INTEGER PRIMARY KEY, group_name TEXT NOT NULL, name TEXT NOT NULL, customers INTEGER NOT NULL,
    rules TEXT NOT NULL, bound_key TEXT);
INSERT INTO "planned_instances" VALUES(0,'0.1.1','instance',13,'exactly 3 routes, capacity 1300, backhaul-only routes forbidden, distances rounded to nearest','e864659176ca8644c7aaa766db9dcc2b');
CREATE TABLE planned_runs (
    instance INTEGER NOT NULL REFERENCES planned_instances, method TEXT NOT NULL, seed INTEGER NOT NULL,
    run_key TEXT NOT NULL);
INSERT INTO "planned_runs" VALUES(0,'lhbh',1,'91b68ae2414387ded07df18b29b76264');
INSERT INTO "planned_runs" VALUES(0,'lhbh',2,'5a43b7007115ea7fb4b49d750362c89e');
INSERT INTO "planned_runs" VALUES(0,'cw',1,'20b6ed78f243a0aabf33341ff349f1a9');
INSERT INTO "planned_runs" VALUES(0,'cw',2,'928b4c7701070e3c996b86a7ae4816f1');
CREATE TABLE runs (
    key TEXT PRIMARY KEY, instance_key TEXT NOT NULL, status TEXT NOT NULL, cost REAL, seconds REAL,
    message TEXT, environment TEXT NOT NULL REFERENCES environments, finished TEXT NOT NULL,
    rules TEXT NOT NULL, settings TEXT NOT NULL, details TEXT NOT NULL, routes TEXT);
INSERT INTO "runs" VALUES('91b68ae2414387ded07df18b29b76264','f27343db55b3fb1174761753f12c5939','feasible',141329.0,2.63463040005262882914e-02,NULL,'a2ed1e11219f79bca7e1fdee6762eb50','2026-12-23T05:59:44+00:00','{"fleet": "exact", "vehicles": 3, "capacity": 1300, "rounding": "nearest", "allow_backhaul_only": false}','{"method": "lhbh", "fingerprint": "9440f0cb86ef101df03f4ea36bd9bfd7", "seed": 1, "options": {}, "time_limit": null, "kill_after": 600.0}','{"cost_before_opt": 141329.0, "radials": [331.4930196199088, 127.10295479734091, 287.55270493718325], "passes": 6}','[[1,7,2,9],[6,5,4,13,11],[3,8,10,12]]');
INSERT INTO "runs" VALUES('5a43b7007115ea7fb4b49d750362c89e','f27343db55b3fb1174761753f12c5939','feasible',141329.0,1.65702080000755813671e-02,NULL,'a2ed1e11219f79bca7e1fdee6762eb50','2026-12-23T05:59:44+00:00','{"fleet": "exact", "vehicles": 3, "capacity": 1300, "rounding": "nearest", "allow_backhaul_only": false}','{"method": "lhbh", "fingerprint": "9440f0cb86ef101df03f4ea36bd9bfd7", "seed": 2, "options": {}, "time_limit": null, "kill_after": 600.0}','{"cost_before_opt": 141329.0, "radials": [331.4930196199088, 127.10295479734091, 287.55270493718325], "passes": 6}','[[1,7,2,9],[6,5,4,13,11],[3,8,10,12]]');
INSERT INTO "runs" VALUES('20b6ed78f243a0aabf33341ff349f1a9','f27343db55b3fb1174761753f12c5939','feasible',143003.0,3.02571739998711564112e-02,'repaired: the method''s own answer had the wrong number of routes','a2ed1e11219f79bca7e1fdee6762eb50','2026-12-23T05:59:44+00:00','{"fleet": "exact", "vehicles": 3, "capacity": 1300, "rounding": "nearest", "allow_backhaul_only": false}','{"method": "cw", "fingerprint": "bec7a04c21569202c37d9e0a56bd607b", "seed": 1, "options": {}, "time_limit": null, "kill_after": 600.0}','{"penalty": 0.0, "cost_before_opt": 143074.0, "repaired": ["fleet"]}','[[5,3,10,12],[7,8,2,9],[1,6,4,13,11]]');
INSERT INTO "runs" VALUES('928b4c7701070e3c996b86a7ae4816f1','f27343db55b3fb1174761753f12c5939','feasible',143003.0,2.22920159999375755432e-02,'repaired: the method''s own answer had the wrong number of routes','a2ed1e11219f79bca7e1fdee6762eb50','2026-12-23T05:59:44+00:00','{"fleet": "exact", "vehicles": 3, "capacity": 1300, "rounding": "nearest", "allow_backhaul_only": false}','{"method": "cw", "fingerprint": "bec7a04c21569202c37d9e0a56bd607b", "seed": 2, "options": {}, "time_limit": null, "kill_after": 600.0}','{"penalty": 0.0, "cost_before_opt": 143074.0, "repaired": ["fleet"]}','[[5,3,10,12],[7,8,2,9],[1,6,4,13,11]]');
COMMIT;
