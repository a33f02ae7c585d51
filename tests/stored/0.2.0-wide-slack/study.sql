PRAGMA application_id = 1448235074;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE bounds (
    key TEXT PRIMARY KEY, instance_key TEXT NOT NULL, status TEXT NOT NULL, cost REAL, seconds REAL,
    message TEXT, environment TEXT NOT NULL REFERENCES environments, finished TEXT NOT NULL,
    rules TEXT NOT NULL, settings TEXT NOT NULL, details TEXT NOT NULL, routes TEXT);
INSERT INTO "bounds" VALUES('12519e4aedf92712382f7e97cf3ff97d','eb05021e11ef0121856fd54c5e3ba2f7','optimal',1600.5,2.99730389997421298176e-02,NULL,'074b2294b86b275de5dd62588dfa2820','2026-12-24T16:57:18+00:00','{"fleet": "free", "vehicles": null, "capacity": 5, "rounding": "none", "allow_backhaul_only": false, "time_windows": true}','{"level": "exact", "time_limit": 60.0, "memory_limit": 2.0}','{"lobnd": 1600.4999997496798, "lower_bound": 1600.5, "bound_level": "cuts", "optimum": 1600.5}','[[1,2]]');
INSERT INTO "bounds" VALUES('ff0413a2bed40f0a918a4fe88c2c765e','da0d7e3d1536363ccf54cf3235ec97d1','optimal',1600.5,4.71515400022326502948e-03,NULL,'074b2294b86b275de5dd62588dfa2820','2026-12-24T16:57:18+00:00','{"fleet": "free", "vehicles": null, "capacity": 5, "rounding": "none", "allow_backhaul_only": false, "time_windows": true}','{"level": "exact", "time_limit": 60.0, "memory_limit": 2.0}','{"lobnd": 1600.4999997496798, "lower_bound": 1600.5, "bound_level": "cuts", "optimum": 1600.5}','[[1,2]]');
CREATE TABLE environments (key TEXT PRIMARY KEY, description TEXT NOT NULL);
INSERT INTO "environments" VALUES('074b2294b86b275de5dd62588dfa2820','{"versions": {"vrpb-or": "0.2.0", "python": "3.11.7", "highspy": "1.16.1", "numba": "0.68.1", "numpy": "2.4.6", "ortools": "9.15.6755", "pyvrp": "0.14.1"}, "processor": "AMD EPYC", "cores": 2, "system": "Linux", "host": "example"}');
CREATE TABLE instances (key TEXT PRIMARY KEY, version TEXT NOT NULL, description TEXT NOT NULL);
INSERT INTO "instances" VALUES('eb05021e11ef0121856fd54c5e3ba2f7','0.2.0','{"backhauls": 0, "published": null}');
INSERT INTO "instances" VALUES('da0d7e3d1536363ccf54cf3235ec97d1','0.2.0','{"backhauls": 0, "published": null}');
CREATE TABLE planned_instances (
    number INTEGER PRIMARY KEY, group_name TEXT NOT NULL, name TEXT NOT NULL, customers INTEGER NOT NULL,
    rules TEXT NOT NULL, bound_key TEXT);
INSERT INTO "planned_instances" VALUES(0,'stored','late',2,'free fleet, capacity 5, backhaul-only routes forbidden, distances not rounded, time windows','12519e4aedf92712382f7e97cf3ff97d');
INSERT INTO "planned_instances" VALUES(1,'stored','punctual',2,'free fleet, capacity 5, backhaul-only routes forbidden, distances not rounded, time windows','ff0413a2bed40f0a918a4fe88c2c765e');
CREATE TABLE planned_runs (
    instance INTEGER NOT NULL REFERENCES planned_instances, method TEXT NOT NULL, seed INTEGER NOT NULL,
    run_key TEXT NOT NULL);
INSERT INTO "planned_runs" VALUES(0,'cw',1,'40baea0c5d76b545f1cbc6b5e7cc17e7');
INSERT INTO "planned_runs" VALUES(1,'cw',1,'6b832ed57363940b4c5f27713767dcde');
CREATE TABLE runs (
    key TEXT PRIMARY KEY, instance_key TEXT NOT NULL, status TEXT NOT NULL, cost REAL, seconds REAL,
    message TEXT, environment TEXT NOT NULL REFERENCES environments, finished TEXT NOT NULL,
    rules TEXT NOT NULL, settings TEXT NOT NULL, details TEXT NOT NULL, routes TEXT);
INSERT INTO "runs" VALUES('40baea0c5d76b545f1cbc6b5e7cc17e7','eb05021e11ef0121856fd54c5e3ba2f7','feasible',1600.5,4.37097599979097140021e-03,NULL,'074b2294b86b275de5dd62588dfa2820','2026-12-24T16:57:18+00:00','{"fleet": "free", "vehicles": null, "capacity": 5, "rounding": "none", "allow_backhaul_only": false, "time_windows": true}','{"method": "cw", "fingerprint": "bec7a04c21569202c37d9e0a56bd607b", "seed": 1, "options": {}, "time_limit": null, "kill_after": 600.0}','{"penalty": 0.0, "cost_before_opt": 1600.5, "repaired": []}','[[1,2]]');
INSERT INTO "runs" VALUES('6b832ed57363940b4c5f27713767dcde','da0d7e3d1536363ccf54cf3235ec97d1','feasible',1600.5,3.41266700024789315648e-03,NULL,'074b2294b86b275de5dd62588dfa2820','2026-12-24T16:57:18+00:00','{"fleet": "free", "vehicles": null, "capacity": 5, "rounding": "none", "allow_backhaul_only": false, "time_windows": true}','{"method": "cw", "fingerprint": "bec7a04c21569202c37d9e0a56bd607b", "seed": 1, "options": {}, "time_limit": null, "kill_after": 600.0}','{"penalty": 0.0, "cost_before_opt": 1600.5, "repaired": []}','[[1,2]]');
COMMIT;
