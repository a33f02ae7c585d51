PRAGMA application_id = 1448235074;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE bounds (
    key TEXT PRIMARY KEY, instance_key TEXT NOT NULL, status TEXT NOT NULL, cost REAL, seconds REAL,
    message TEXT, environment TEXT NOT NULL REFERENCES environments, finished TEXT NOT NULL,
    rules TEXT NOT NULL, settings TEXT NOT NULL, details TEXT NOT NULL, routes TEXT);
INSERT INTO "bounds" VALUES('6a60737addbd38276678f013a020f379','ff14fd95936250491257369b7f39de4d','optimal',72067.0,1.43053891002637101337e-01,NULL,'7d983e9a10f19fc3c2ed1a5b0fd43dc1','2026-12-21T09:38:14+00:00','{"fleet": "at-most", "vehicles": 4, "capacity": 1500, "rounding": "floor", "allow_backhaul_only": true}','{"level": "exact", "time_limit": 60.0, "memory_limit": 2.0}','{"lobnd": 62846.499995981045, "lower_bound": 72067.0, "bound_level": "tree", "optimum": 72067.0}','[[6,4,12,10],[7],[1,9,5,13],[2,8,3,11]]');
CREATE TABLE environments (key TEXT PRIMARY KEY, description TEXT NOT NULL);
INSERT INTO "environments" VALUES('7d983e9a10f19fc3c2ed1a5b0fd43dc1','{"versions": {"vrpb-or": "0.1.0", "python": "3.11.7", "highspy": "1.16.1", "numba": "0.68.1", "numpy": "2.4.6", "ortools": "9.15.6755", "pyvrp": "0.14.1"}, "processor": "AMD EPYC", "cores": 2, "system": "Linux", "host": ""}');
CREATE TABLE planned_instances (
    number INTEGER PRIMARY KEY, group_name TEXT NOT NULL, name TEXT NOT NULL, customers INTEGER NOT NULL,
    rules TEXT NOT NULL, bound_key TEXT);
INSERT INTO "planned_instances" VALUES(0,'stored','instance',13,'at most 4 routes, capacity 1500, backhaul-only routes allowed, distances rounded down','6a60737addbd38276678f013a020f379');
CREATE TABLE planned_runs (
    instance INTEGER NOT NULL REFERENCES planned_instances, method TEXT NOT NULL, seed INTEGER NOT NULL,
    run_key TEXT NOT NULL);
INSERT INTO "planned_runs" VALUES(0,'lhbh',1,'0fcfd625f835315423b8192c6839b723');
INSERT INTO "planned_runs" VALUES(0,'lhbh',2,'95c3cead42a7d394e25d6fe3c882434d');
INSERT INTO "planned_runs" VALUES(0,'cw',1,'7127fda9e789503828b528d4352f7fe4');
INSERT INTO "planned_runs" VALUES(0,'cw',2,'2369dff701596fc2fc7fc2ed09836e0f');
CREATE TABLE runs (
    key TEXT PRIMARY KEY, instance_key TEXT NOT NULL, status TEXT NOT NULL, cost REAL, seconds REAL,
    message TEXT, environment TEXT NOT NULL REFERENCES environments, finished TEXT NOT NULL,
    rules TEXT NOT NULL, settings TEXT NOT NULL, details TEXT NOT NULL, routes TEXT);
INSERT INTO "runs" VALUES('0fcfd625f835315423b8192c6839b723','ff14fd95936250491257369b7f39de4d','feasible',72181.0,1.86333329984336160123e-02,NULL,'7d983e9a10f19fc3c2ed1a5b0fd43dc1','2026-12-21T09:38:24+00:00','{"fleet": "at-most", "vehicles": 4, "capacity": 1500, "rounding": "floor", "allow_backhaul_only": true}','{"method": "lhbh", "fingerprint": "9440f0cb86ef101df03f4ea36bd9bfd7", "seed": 1, "options": {}, "time_limit": null, "kill_after": 600.0}','{"cost_before_opt": 73805.0, "radials": [18.592905887372577, 31.15172196206042, 278.2842644024027, 309.7415332673473], "passes": 14}','[[6,2,8,10],[4,12],[1,9,5,13],[7,3,11]]');
INSERT INTO "runs" VALUES('95c3cead42a7d394e25d6fe3c882434d','ff14fd95936250491257369b7f39de4d','feasible',72181.0,5.49165099982928950339e-03,NULL,'7d983e9a10f19fc3c2ed1a5b0fd43dc1','2026-12-21T09:38:24+00:00','{"fleet": "at-most", "vehicles": 4, "capacity": 1500, "rounding": "floor", "allow_backhaul_only": true}','{"method": "lhbh", "fingerprint": "9440f0cb86ef101df03f4ea36bd9bfd7", "seed": 2, "options": {}, "time_limit": null, "kill_after": 600.0}','{"cost_before_opt": 73805.0, "radials": [18.592905887372577, 31.15172196206042, 278.2842644024027, 309.7415332673473], "passes": 12}','[[6,2,8,10],[4,12],[1,9,5,13],[7,3,11]]');
INSERT INTO "runs" VALUES('7127fda9e789503828b528d4352f7fe4','ff14fd95936250491257369b7f39de4d','feasible',73503.0,5.58609200015780515968e-03,NULL,'7d983e9a10f19fc3c2ed1a5b0fd43dc1','2026-12-21T09:38:24+00:00','{"fleet": "at-most", "vehicles": 4, "capacity": 1500, "rounding": "floor", "allow_backhaul_only": true}','{"method": "cw", "fingerprint": "bec7a04c21569202c37d9e0a56bd607b", "seed": 1, "options": {}, "time_limit": null, "kill_after": 600.0}','{"penalty": 0.05, "cost_before_opt": 73503.0, "repaired": []}','[[7],[6,2,8,10],[5,9,1,11,13],[3,4,12]]');
INSERT INTO "runs" VALUES('2369dff701596fc2fc7fc2ed09836e0f','ff14fd95936250491257369b7f39de4d','feasible',73503.0,5.37900299968896433711e-03,NULL,'7d983e9a10f19fc3c2ed1a5b0fd43dc1','2026-12-21T09:38:24+00:00','{"fleet": "at-most", "vehicles": 4, "capacity": 1500, "rounding": "floor", "allow_backhaul_only": true}','{"method": "cw", "fingerprint": "bec7a04c21569202c37d9e0a56bd607b", "seed": 2, "options": {}, "time_limit": null, "kill_after": 600.0}','{"penalty": 0.05, "cost_before_opt": 73503.0, "repaired": []}','[[7],[6,2,8,10],[5,9,1,11,13],[3,4,12]]');
COMMIT;
