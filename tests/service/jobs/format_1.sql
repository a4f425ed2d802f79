BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('72bafd0c-040b-430b-8be8-ad958dd54300','robustfab',1797840381000,1797840381000,'robustfab');
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE "durable_object_state" (
    "application_name" TEXT NOT NULL,
    "object_name" TEXT NOT NULL,
    "object_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "serialization" TEXT,
    "updated_at" INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY ("application_name", "object_name", "object_id", "key")
);
CREATE TABLE "external_objects" (
    "object_key" TEXT NOT NULL,
    "store_id" TEXT NOT NULL,
    "workflow_uuid" TEXT NOT NULL,
    "created_at" INTEGER NOT NULL,
    PRIMARY KEY ("store_id", "object_key")
);
CREATE TABLE notifications (
    message_uuid TEXT NOT NULL DEFAULT (hex(randomblob(16))) PRIMARY KEY,
    destination_uuid TEXT NOT NULL,
    topic TEXT,
    message TEXT NOT NULL,
    created_at_epoch_ms INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000), "serialization" TEXT DEFAULT NULL, "consumed" BOOLEAN NOT NULL DEFAULT FALSE, consumed_by_function_id INTEGER,
    FOREIGN KEY (destination_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE "operation_outputs" (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    function_name TEXT NOT NULL DEFAULT '',
    output TEXT,
    error TEXT,
    child_workflow_id TEXT,
    started_at_epoch_ms INTEGER,
    completed_at_epoch_ms INTEGER,
    serialization TEXT,
    application_name TEXT DEFAULT NULL,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY (workflow_uuid, function_id)
);
INSERT INTO "operation_outputs" VALUES('e3b0c44298fc1c149afbf4c8996fb924-5dceaeceb6d8a49d3665594710ace68d',1,'begin','{"message": "robustfab.store.v1.Checkpoint", "bytes": "CgwIhbyj2QYQoL7xwAI="}',NULL,NULL,1797840389667,1797840389680,'robustfab_1','robustfab',1797840389000);
INSERT INTO "operation_outputs" VALUES('e3b0c44298fc1c149afbf4c8996fb924-5dceaeceb6d8a49d3665594710ace68d',2,'advance','{"message": "robustfab.store.v1.Checkpoint", "bytes": "CgwIhbyj2QYQoL7xwAIRAEDMRRk9wz8YASABKQAAAAAAAEJA"}',NULL,NULL,1797840389692,1797840389864,'robustfab_1','robustfab',1797840389000);
INSERT INTO "operation_outputs" VALUES('e3b0c44298fc1c149afbf4c8996fb924-8b47045eb7b8ca42aa967f33ee1d014b',1,'begin','{"message": "robustfab.store.v1.Checkpoint", "bytes": "CgsIhryj2QYQ4NjsIg=="}',NULL,NULL,1797840390069,1797840390079,'robustfab_1','robustfab',1797840390000);
INSERT INTO "operation_outputs" VALUES('e3b0c44298fc1c149afbf4c8996fb924-8b47045eb7b8ca42aa967f33ee1d014b',2,'advance','{"message": "robustfab.store.v1.Checkpoint", "bytes": "CgsIhryj2QYQ4NjsIhEAANSJGDeYPxgBKQAAAAAAACBASpMDCAEYBEIqCigAAQIDBAUGBwgJCQoLDA0ODxAREhITFBUWFxgZGhsbHB0eHyAhIiMkSQAAAAAA+I9AUQAAAAAA+I9AWQAAAAAAAAhAYgUKAwEBAWpmClIKUPAD8QPyA/MD9AP1A/YD9wP4A/kD7wPwA/ED8gPzA/QD9QP2A/cD+APuA+8D8APxA/ID8wP0A/UD9gP3A+0D7gPvA/AD8QPyA/MD9AP1A/YDEgUKAwEBARkAAAAAAAAIQCABcj4KKgooHh8gISIjJCUmJxQVFhcYGRobHB0KCwwNDg8QERITAAECAwQFBgcICRIFCgMCAwMZAAAAAAAAIEAgAYoBUgpQ8APxA/ID8wP0A/UD9gP3A/gD+QPvA/AD8QPyA/MD9AP1A/YD9wP4A+4D7wPwA/ED8gPzA/QD9QP2A/cD7QPuA+8D8APxA/ID8wP0A/UD9gOKASoKKB4fICEiIyQlJicUFRYXGBkaGxwdCgsMDQ4PEBESEwABAgMEBQYHCAmSARQKABIFCgMCAwMZAAAAAAAAIEAgAQ=="}',NULL,NULL,1797840390086,1797840390119,'robustfab_1','robustfab',1797840390000);
INSERT INTO "operation_outputs" VALUES('e3b0c44298fc1c149afbf4c8996fb924-c071cf5f5ed6f884cc70155b6f05f755',1,'begin','{"message": "robustfab.store.v1.Checkpoint", "bytes": "CgsIiryj2QYQwNerXg=="}',NULL,NULL,1797840394195,1797840394209,'robustfab_1','robustfab',1797840394000);
INSERT INTO "operation_outputs" VALUES('e3b0c44298fc1c149afbf4c8996fb924-c071cf5f5ed6f884cc70155b6f05f755',2,'advance','{"message": "robustfab.store.v1.Checkpoint", "bytes": "CgsIiryj2QYQwNerXhEAAPyScbKXPxgBKQAAAAAAACBASpMDCAEYBEIqCigAAQIDBAUGBwgJCQoLDA0ODxAREhITFBUWFxgZGhsbHB0eHyAhIiMkSQAAAAAA+I9AUQAAAAAA+I9AWQAAAAAAAAhAYgUKAwEBAWpmClIKUPAD8QPyA/MD9AP1A/YD9wP4A/kD7wPwA/ED8gPzA/QD9QP2A/cD+APuA+8D8APxA/ID8wP0A/UD9gP3A+0D7gPvA/AD8QPyA/MD9AP1A/YDEgUKAwEBARkAAAAAAAAIQCABcj4KKgooHh8gISIjJCUmJxQVFhcYGRobHB0KCwwNDg8QERITAAECAwQFBgcICRIFCgMCAwMZAAAAAAAAIEAgAYoBUgpQ8APxA/ID8wP0A/UD9gP3A/gD+QPvA/AD8QPyA/MD9AP1A/YD9wP4A+4D7wPwA/ED8gPzA/QD9QP2A/cD7QPuA+8D8APxA/ID8wP0A/UD9gOKASoKKB4fICEiIyQlJicUFRYXGBkaGxwdCgsMDQ4PEBESEwABAgMEBQYHCAmSARQKABIFCgMCAwMZAAAAAAAAIEAgAQ=="}',NULL,NULL,1797840394213,1797840394273,'robustfab_1','robustfab',1797840394000);
INSERT INTO "operation_outputs" VALUES('e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c',1,'begin','{"message": "robustfab.store.v1.Checkpoint", "bytes": "CgwIiryj2QYQiPGFgQE="}',NULL,NULL,1797840394263,1797840394274,'robustfab_1','robustfab',1797840394000);
INSERT INTO "operation_outputs" VALUES('e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c',2,'part',NULL,NULL,'e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c-0',1797840394280,1797840394285,NULL,'robustfab',1797840394000);
INSERT INTO "operation_outputs" VALUES('e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c',3,'part',NULL,NULL,'e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c-1',1797840394288,1797840394292,NULL,'robustfab',1797840394000);
INSERT INTO "operation_outputs" VALUES('e3b0c44298fc1c149afbf4c8996fb924-c071cf5f5ed6f884cc70155b6f05f755',3,'advance','{"message": "robustfab.store.v1.Checkpoint", "bytes": "CgsIiryj2QYQwNerXhEAMBK8iVDjPxgCKQAAAAAAAChASpwGCAUQzjsYvsMEINo2KMDKxjZCKgooAAECAwQFBgcICQkKCwwNDg8QERISExQVFhcYGRobGxwdHh8gISIjJEkAAAAAAPiPQFEAAAAAAPiPQFkAAAAAAAAIQGIFCgMBAQFqZgpSClDwA/ED8gPzA/QD9QP2A/cD+AP5A+8D8APxA/ID8wP0A/UD9gP3A/gD7gPvA/AD8QPyA/MD9AP1A/YD9wPtA+4D7wPwA/ED8gPzA/QD9QP2AxIFCgMBAQEZAAAAAAAACEAgAXJmClIKUMMCxALFAoMGuga7BrwGvQbDBscG/wODBNcF2AXZBdoF2wXqBfEF1AaLBOUE5gTnBOgE7AT4BP4EhQWQBf8E1gbXBtwG3QbeBt8G4QbjBucGEgUKAwUFAhkAAAAAAAAoQCABggFSClDDAsQCxQKDBroGuwa8Br0GwwbHBv8DgwTXBdgF2QXaBdsF6gXxBdQGiwTlBOYE5wToBOwE+AT+BIUFkAX/BNYG1wbcBt0G3gbfBuEG4wbnBooBUgpQ8APxA/ID8wP0A/UD9gP3A/gD+QPvA/AD8QPyA/MD9AP1A/YD9wP4A+4D7wPwA/ED8gPzA/QD9QP2A/cD7QPuA+8D8APxA/ID8wP0A/UD9gOKASoKKB4fICEiIyQlJicUFRYXGBkaGxwdCgsMDQ4PEBESEwABAgMEBQYHCAmKAVIKUOAG4gbjBuQG5QbmBugG6QbqBusGygbLBswGzQbOBs8G0gbrBuwG7Qb4BvkG+gb7BoEHggeDB4QHhQeGB+wG7QbuBu8G8AbxBvIG8wb0BvUGigFSClDeBuAG4QbiBuMG5AbmBucG6AbpBsoGywbMBs0GzwbSBtMG6QbqBusGgAeBB4IHgweEB4UHhgeHB4gHiQfsBu0G7gbvBvAG8QbyBvMG9AaBB4oBUgpQwwLEAsUCgwa6BrsGvAa9BsMGxwb/A4ME1wXYBdkF2gXbBeoF8QXUBosE5QTmBOcE6ATsBPgE/gSFBZAF/wTWBtcG3AbdBt4G3wbhBuMG5waSARQKABIFCgMFBQUZAAAAAAAALkAgAQ=="}',NULL,NULL,1797840394276,1797840394879,'robustfab_1','robustfab',1797840394000);
CREATE TABLE queues (
    queue_id TEXT PRIMARY KEY DEFAULT (hex(randomblob(16))),
    name TEXT NOT NULL UNIQUE,
    concurrency INTEGER,
    worker_concurrency INTEGER,
    rate_limit_max INTEGER,
    rate_limit_period_sec REAL,
    priority_enabled BOOLEAN NOT NULL DEFAULT FALSE,
    partition_queue BOOLEAN NOT NULL DEFAULT FALSE,
    polling_interval_sec REAL NOT NULL DEFAULT 1.0,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL, "partition_concurrency" INTEGER DEFAULT NULL, "partition_worker_concurrency" INTEGER DEFAULT NULL, "partition_rate_limit_max" INTEGER DEFAULT NULL, "partition_rate_limit_period_sec" REAL DEFAULT NULL);
INSERT INTO "queues" VALUES('6BEC7991D2E1530F428DFFC52E9F4947','sweeps',NULL,NULL,NULL,NULL,1,0,0.2,1797840381000,1797840381897,'robustfab',NULL,NULL,NULL,NULL);
INSERT INTO "queues" VALUES('B227C5A9D4B1A56442B88D27C07C4837','solves',NULL,1,NULL,NULL,1,0,0.2,1797840381000,1797840381913,'robustfab',NULL,NULL,NULL,NULL);
CREATE TABLE robustfab_format (
	version INTEGER NOT NULL, 
	PRIMARY KEY (version)
);
INSERT INTO "robustfab_format" VALUES(1);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
INSERT INTO "workflow_events" VALUES('e3b0c44298fc1c149afbf4c8996fb924-5dceaeceb6d8a49d3665594710ace68d','progress','{"message": "robustfab.v1.Job", "bytes": "KgwIhbyj2QYQoL7xwAI6GQoFEICjw0cRAAAAAAAAQkAZAAAAAAAAQkA="}','robustfab_1');
INSERT INTO "workflow_events" VALUES('e3b0c44298fc1c149afbf4c8996fb924-5dceaeceb6d8a49d3665594710ace68d','result','{"message": "robustfab.v1.Job", "bytes": "ogGhAwo1CAEZAAAAAAAAQkAhAAAAAAAAQkApAAAAAAAAAAAyBRDXo9dGOg9Qcm92ZW4gb3B0aW1hbC4S5wIKAlAzCgJQOAoDUDEwEgJUMRICVDISAlQzEgJUNBICVDUZAAAAAAAAQkAgDCkK16NwPfpyQDFSuB6F6wGAQDoaCgJQOBICVDUZAAAAAAAA8D8hAAAAAACAUEA6GgoCUDgSAlQ0GQAAAAAAAPA/IWZmZmZm5klAOhoKAlA4EgJUMxkAAAAAAADwPyEzMzMzMzNDQDobCgNQMTASAlQxGQAAAAAAAPA/Ic3MzMzMzEFAOhsKA1AxMBICVDIZAAAAAAAA8D8hzczMzMzMMEBCDwoCUDEQARk0MzMzM/uuQEIPCgJQMhACGcBH4XoUrjNAQg8KAlA0EAIZYGZmZmbmV0BCDwoCUDUQARloZmZmZmZYQEIPCgJQNhACGVDhehSux1ZAQg8KAlA3EAIZYGZmZmZmT0BCDwoCUDkQAhl8FK5H4dpqQEIQCgNQMTEQAhmYmZmZmdlvQEIQCgNQMTIQAhmA61G4HgVYQA=="}','robustfab_1');
INSERT INTO "workflow_events" VALUES('e3b0c44298fc1c149afbf4c8996fb924-8b47045eb7b8ca42aa967f33ee1d014b','progress','{"message": "robustfab.v1.Job", "bytes": "KgsIhryj2QYQ4NjsIjotCgUQgOy4CxEAAAAAAAAgQCEAAAAAAAAIQCkAAAAAAAAgQDEAAAAAAAAgQDgE"}','robustfab_1');
INSERT INTO "workflow_events" VALUES('e3b0c44298fc1c149afbf4c8996fb924-8b47045eb7b8ca42aa967f33ee1d014b','result','{"message": "robustfab.v1.Job", "bytes": "0gK8BArvAQgCGQAAAAAAACBAMgUQ8t/BCTraAU9ubHkgc29tZSBwYXR0ZXJucyBjYW4gcmVhY2ggdGhlIHRhcmdldCBvZiAxMDE1LCBzbyBubyBidWZmZXJzIGd1YXJhbnRlZSBpdC4gVGhlIGxhcmdlc3QgYnVmZmVycyBhbGxvd2VkIGd1YXJhbnRlZSBhIG1ha2VzcGFuIG9mIDEwMjMuIEEgcGF0dGVybiB0aGF0IHdhcyBub3Qgc2VlbiBtYXkgbmVlZCBtb3JlIHRoYW4gdGhlIHVwcGVyIGJvdW5kLCBvciBicmVhayB0aGUgY292ZXIuEn0JAAAAAAAACEASAwEBARkAAAAAAICPQCABKmAKFgoU8APxA/ID8wP0A/UD9gP3A/gD+QMKFgoU7wPwA/ED8gPzA/QD9QP2A/cD+AMKFgoU7gPvA/AD8QPyA/MD9AP1A/YD9wMKFgoU7QPuA+8D8APxA/ID8wP0A/UD9gMwARpTCQAAAAAAACBAEgMCAwMZAAAAAACwj0AqOAoMCgoeHyAhIiMkJSYnCgwKChQVFhcYGRobHB0KDAoKCgsMDQ4PEBESEwoMCgoAAQIDBAUGBwgJMAEiDgkAAAAAAAAgQBIDAgMDKlcJAAAAAAD4j0ARAAAAAAD4j0AaOAoMCgoAAQIDBAUGBwgJCgwKCgkKCwwNDg8QERIKDAoKEhMUFRYXGBkaGwoMCgobHB0eHyAhIiMkIAEpSB999NFH7z8wAjkAAAAAALiPQEAE"}','robustfab_1');
INSERT INTO "workflow_events" VALUES('e3b0c44298fc1c149afbf4c8996fb924-c071cf5f5ed6f884cc70155b6f05f755','progress','{"message": "robustfab.v1.Job", "bytes": "KgsIiryj2QYQwNerXjowCgYQgJ6BoAIRAAAAAAAAKEAhAAAAAAAACEApAAAAAAAAKEAxAAAAAAAALkA4vsME"}','robustfab_1');
INSERT INTO "workflow_events" VALUES('e3b0c44298fc1c149afbf4c8996fb924-c071cf5f5ed6f884cc70155b6f05f755','result','{"message": "robustfab.v1.Job", "bytes": "0gLqBArwAQgCGQAAAAAAAChAMgYQyJ+WnwI62gFPbmx5IHNvbWUgcGF0dGVybnMgY2FuIHJlYWNoIHRoZSB0YXJnZXQgb2YgMTAxNSwgc28gbm8gYnVmZmVycyBndWFyYW50ZWUgaXQuIFRoZSBsYXJnZXN0IGJ1ZmZlcnMgYWxsb3dlZCBndWFyYW50ZWUgYSBtYWtlc3BhbiBvZiAxMDIzLiBBIHBhdHRlcm4gdGhhdCB3YXMgbm90IHNlZW4gbWF5IG5lZWQgbW9yZSB0aGFuIHRoZSB1cHBlciBib3VuZCwgb3IgYnJlYWsgdGhlIGNvdmVyLhJ9CQAAAAAAAAhAEgMBAQEZAAAAAACAj0AgASpgChYKFPAD8QPyA/MD9AP1A/YD9wP4A/kDChYKFO8D8APxA/ID8wP0A/UD9gP3A/gDChYKFO4D7wPwA/ED8gPzA/QD9QP2A/cDChYKFO0D7gPvA/AD8QPyA/MD9AP1A/YDMAEaewkAAAAAAAAoQBIDBQUCGQAAAAAAuI9AKmAKFgoUwwLEAsUCgwa6BrsGvAa9BsMGxwYKFgoU/wODBNcF2AXZBdoF2wXqBfEF1AYKFgoUiwTlBOYE5wToBOwE+AT+BIUFkAUKFgoU/wTWBtcG3AbdBt4G3wbhBuMG5wYwASIOCQAAAAAAAC5AEgMFBQUqVwkAAAAAAPiPQBEAAAAAAPiPQBo4CgwKCgABAgMEBQYHCAkKDAoKCQoLDA0ODxAREgoMCgoSExQVFhcYGRobCgwKChscHR4fICEiIyQgASlIH3300UfvPzACOQAAAAAAuI9AQL7DBEjOOw=="}','robustfab_1');
INSERT INTO "workflow_events" VALUES('e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c','progress','{"message": "robustfab.v1.Job", "bytes": "KgwIiryj2QYQiPGFgQE="}','robustfab_1');
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
INSERT INTO "workflow_events_history" VALUES('e3b0c44298fc1c149afbf4c8996fb924-5dceaeceb6d8a49d3665594710ace68d',1,'progress','{"message": "robustfab.v1.Job", "bytes": "KgwIhbyj2QYQoL7xwAI="}','robustfab_1');
INSERT INTO "workflow_events_history" VALUES('e3b0c44298fc1c149afbf4c8996fb924-5dceaeceb6d8a49d3665594710ace68d',2,'result','{"message": "robustfab.v1.Job", "bytes": "ogGhAwo1CAEZAAAAAAAAQkAhAAAAAAAAQkApAAAAAAAAAAAyBRDXo9dGOg9Qcm92ZW4gb3B0aW1hbC4S5wIKAlAzCgJQOAoDUDEwEgJUMRICVDISAlQzEgJUNBICVDUZAAAAAAAAQkAgDCkK16NwPfpyQDFSuB6F6wGAQDoaCgJQOBICVDUZAAAAAAAA8D8hAAAAAACAUEA6GgoCUDgSAlQ0GQAAAAAAAPA/IWZmZmZm5klAOhoKAlA4EgJUMxkAAAAAAADwPyEzMzMzMzNDQDobCgNQMTASAlQxGQAAAAAAAPA/Ic3MzMzMzEFAOhsKA1AxMBICVDIZAAAAAAAA8D8hzczMzMzMMEBCDwoCUDEQARk0MzMzM/uuQEIPCgJQMhACGcBH4XoUrjNAQg8KAlA0EAIZYGZmZmbmV0BCDwoCUDUQARloZmZmZmZYQEIPCgJQNhACGVDhehSux1ZAQg8KAlA3EAIZYGZmZmZmT0BCDwoCUDkQAhl8FK5H4dpqQEIQCgNQMTEQAhmYmZmZmdlvQEIQCgNQMTIQAhmA61G4HgVYQA=="}','robustfab_1');
INSERT INTO "workflow_events_history" VALUES('e3b0c44298fc1c149afbf4c8996fb924-5dceaeceb6d8a49d3665594710ace68d',2,'progress','{"message": "robustfab.v1.Job", "bytes": "KgwIhbyj2QYQoL7xwAI6GQoFEICjw0cRAAAAAAAAQkAZAAAAAAAAQkA="}','robustfab_1');
INSERT INTO "workflow_events_history" VALUES('e3b0c44298fc1c149afbf4c8996fb924-8b47045eb7b8ca42aa967f33ee1d014b',1,'progress','{"message": "robustfab.v1.Job", "bytes": "KgsIhryj2QYQ4NjsIg=="}','robustfab_1');
INSERT INTO "workflow_events_history" VALUES('e3b0c44298fc1c149afbf4c8996fb924-8b47045eb7b8ca42aa967f33ee1d014b',2,'result','{"message": "robustfab.v1.Job", "bytes": "0gK8BArvAQgCGQAAAAAAACBAMgUQ8t/BCTraAU9ubHkgc29tZSBwYXR0ZXJucyBjYW4gcmVhY2ggdGhlIHRhcmdldCBvZiAxMDE1LCBzbyBubyBidWZmZXJzIGd1YXJhbnRlZSBpdC4gVGhlIGxhcmdlc3QgYnVmZmVycyBhbGxvd2VkIGd1YXJhbnRlZSBhIG1ha2VzcGFuIG9mIDEwMjMuIEEgcGF0dGVybiB0aGF0IHdhcyBub3Qgc2VlbiBtYXkgbmVlZCBtb3JlIHRoYW4gdGhlIHVwcGVyIGJvdW5kLCBvciBicmVhayB0aGUgY292ZXIuEn0JAAAAAAAACEASAwEBARkAAAAAAICPQCABKmAKFgoU8APxA/ID8wP0A/UD9gP3A/gD+QMKFgoU7wPwA/ED8gPzA/QD9QP2A/cD+AMKFgoU7gPvA/AD8QPyA/MD9AP1A/YD9wMKFgoU7QPuA+8D8APxA/ID8wP0A/UD9gMwARpTCQAAAAAAACBAEgMCAwMZAAAAAACwj0AqOAoMCgoeHyAhIiMkJSYnCgwKChQVFhcYGRobHB0KDAoKCgsMDQ4PEBESEwoMCgoAAQIDBAUGBwgJMAEiDgkAAAAAAAAgQBIDAgMDKlcJAAAAAAD4j0ARAAAAAAD4j0AaOAoMCgoAAQIDBAUGBwgJCgwKCgkKCwwNDg8QERIKDAoKEhMUFRYXGBkaGwoMCgobHB0eHyAhIiMkIAEpSB999NFH7z8wAjkAAAAAALiPQEAE"}','robustfab_1');
INSERT INTO "workflow_events_history" VALUES('e3b0c44298fc1c149afbf4c8996fb924-8b47045eb7b8ca42aa967f33ee1d014b',2,'progress','{"message": "robustfab.v1.Job", "bytes": "KgsIhryj2QYQ4NjsIjotCgUQgOy4CxEAAAAAAAAgQCEAAAAAAAAIQCkAAAAAAAAgQDEAAAAAAAAgQDgE"}','robustfab_1');
INSERT INTO "workflow_events_history" VALUES('e3b0c44298fc1c149afbf4c8996fb924-c071cf5f5ed6f884cc70155b6f05f755',1,'progress','{"message": "robustfab.v1.Job", "bytes": "KgsIiryj2QYQwNerXg=="}','robustfab_1');
INSERT INTO "workflow_events_history" VALUES('e3b0c44298fc1c149afbf4c8996fb924-c071cf5f5ed6f884cc70155b6f05f755',2,'result','{"message": "robustfab.v1.Job", "bytes": "0gK8BArvAQgCGQAAAAAAACBAMgUQk9bECjraAU9ubHkgc29tZSBwYXR0ZXJucyBjYW4gcmVhY2ggdGhlIHRhcmdldCBvZiAxMDE1LCBzbyBubyBidWZmZXJzIGd1YXJhbnRlZSBpdC4gVGhlIGxhcmdlc3QgYnVmZmVycyBhbGxvd2VkIGd1YXJhbnRlZSBhIG1ha2VzcGFuIG9mIDEwMjMuIEEgcGF0dGVybiB0aGF0IHdhcyBub3Qgc2VlbiBtYXkgbmVlZCBtb3JlIHRoYW4gdGhlIHVwcGVyIGJvdW5kLCBvciBicmVhayB0aGUgY292ZXIuEn0JAAAAAAAACEASAwEBARkAAAAAAICPQCABKmAKFgoU8APxA/ID8wP0A/UD9gP3A/gD+QMKFgoU7wPwA/ED8gPzA/QD9QP2A/cD+AMKFgoU7gPvA/AD8QPyA/MD9AP1A/YD9wMKFgoU7QPuA+8D8APxA/ID8wP0A/UD9gMwARpTCQAAAAAAACBAEgMCAwMZAAAAAACwj0AqOAoMCgoeHyAhIiMkJSYnCgwKChQVFhcYGRobHB0KDAoKCgsMDQ4PEBESEwoMCgoAAQIDBAUGBwgJMAEiDgkAAAAAAAAgQBIDAgMDKlcJAAAAAAD4j0ARAAAAAAD4j0AaOAoMCgoAAQIDBAUGBwgJCgwKCgkKCwwNDg8QERIKDAoKEhMUFRYXGBkaGwoMCgobHB0eHyAhIiMkIAEpSB999NFH7z8wAjkAAAAAALiPQEAE"}','robustfab_1');
INSERT INTO "workflow_events_history" VALUES('e3b0c44298fc1c149afbf4c8996fb924-c071cf5f5ed6f884cc70155b6f05f755',2,'progress','{"message": "robustfab.v1.Job", "bytes": "KgsIiryj2QYQwNerXjotCgUQwOf7ChEAAAAAAAAgQCEAAAAAAAAIQCkAAAAAAAAgQDEAAAAAAAAgQDgE"}','robustfab_1');
INSERT INTO "workflow_events_history" VALUES('e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c',1,'progress','{"message": "robustfab.v1.Job", "bytes": "KgwIiryj2QYQiPGFgQE="}','robustfab_1');
INSERT INTO "workflow_events_history" VALUES('e3b0c44298fc1c149afbf4c8996fb924-c071cf5f5ed6f884cc70155b6f05f755',3,'result','{"message": "robustfab.v1.Job", "bytes": "0gLqBArwAQgCGQAAAAAAAChAMgYQyJ+WnwI62gFPbmx5IHNvbWUgcGF0dGVybnMgY2FuIHJlYWNoIHRoZSB0YXJnZXQgb2YgMTAxNSwgc28gbm8gYnVmZmVycyBndWFyYW50ZWUgaXQuIFRoZSBsYXJnZXN0IGJ1ZmZlcnMgYWxsb3dlZCBndWFyYW50ZWUgYSBtYWtlc3BhbiBvZiAxMDIzLiBBIHBhdHRlcm4gdGhhdCB3YXMgbm90IHNlZW4gbWF5IG5lZWQgbW9yZSB0aGFuIHRoZSB1cHBlciBib3VuZCwgb3IgYnJlYWsgdGhlIGNvdmVyLhJ9CQAAAAAAAAhAEgMBAQEZAAAAAACAj0AgASpgChYKFPAD8QPyA/MD9AP1A/YD9wP4A/kDChYKFO8D8APxA/ID8wP0A/UD9gP3A/gDChYKFO4D7wPwA/ED8gPzA/QD9QP2A/cDChYKFO0D7gPvA/AD8QPyA/MD9AP1A/YDMAEaewkAAAAAAAAoQBIDBQUCGQAAAAAAuI9AKmAKFgoUwwLEAsUCgwa6BrsGvAa9BsMGxwYKFgoU/wODBNcF2AXZBdoF2wXqBfEF1AYKFgoUiwTlBOYE5wToBOwE+AT+BIUFkAUKFgoU/wTWBtcG3AbdBt4G3wbhBuMG5wYwASIOCQAAAAAAAC5AEgMFBQUqVwkAAAAAAPiPQBEAAAAAAPiPQBo4CgwKCgABAgMEBQYHCAkKDAoKCQoLDA0ODxAREgoMCgoSExQVFhcYGRobCgwKChscHR4fICEiIyQgASlIH3300UfvPzACOQAAAAAAuI9AQL7DBEjOOw=="}','robustfab_1');
INSERT INTO "workflow_events_history" VALUES('e3b0c44298fc1c149afbf4c8996fb924-c071cf5f5ed6f884cc70155b6f05f755',3,'progress','{"message": "robustfab.v1.Job", "bytes": "KgsIiryj2QYQwNerXjowCgYQgJ6BoAIRAAAAAAAAKEAhAAAAAAAACEApAAAAAAAAKEAxAAAAAAAALkA4vsME"}','robustfab_1');
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('e3b0c44298fc1c149afbf4c8996fb924-5dceaeceb6d8a49d3665594710ace68d','{"args": [{"message": "robustfab.v1.SubmitJobRequest", "bytes": "CglzdWNjZWVkZWSiAcEKCqwKCQAAAAAA4IBAEB4aBgoCVDEQBBoGCgJUMhACGgYKAlQzEAIaBgoCVDQQAhoGCgJUNRACGgYKAlQ2EAIaBgoCVDcQARoGCgJUOBABGgYKAlQ5EAEaBwoDVDEwEAEaBwoDVDExEAMaBwoDVDEyEAMidgoCUDERAAAAAAAAZEAZAAAAAAAAZEA6FgoCVDERcT0K16NwEkAZcT0K16NwEkA6FgoCVDIRAAAAAAAAAEAZAAAAAAAAAEA6FgoCVDMR7FG4HoXrBUAZ7FG4HoXrBUA6FgoCVDQR7FG4HoXrEkAZ7FG4HoXrEkAidgoCUDIRAAAAAAAAEEAZAAAAAAAAEEA6FgoCVDERrkfhehSuA0AZrkfhehSuA0A6FgoCVDIRFK5H4XoUBEAZFK5H4XoUBEA6FgoCVDQRw/UoXI/CEEAZw/UoXI/CEEA6FgoCVDURmpmZmZmZBUAZmpmZmZmZBUAiXgoCUDMRAAAAAAAAIEAZAAAAAAAAIEA6FgoCVDERmpmZmZmZEUAZmpmZmZmZEUA6FgoCVDQR4XoUrkfhBkAZ4XoUrkfhBkA6FgoCVDURexSuR+F6EkAZexSuR+F6EkAiXgoCUDQRAAAAAAAAIEAZAAAAAAAAIEA6FgoCVDYR9ihcj8L1CEAZ9ihcj8L1CEA6FgoCVDcRMzMzMzMz/z8ZMzMzMzMz/z86FgoCVDgRH4XrUbgeBUAZH4XrUbgeBUAiRwoCUDURAAAAAAAAREAZAAAAAAAAREA6FgoCVDkRKVyPwvUoEUAZKVyPwvUoEUA6FwoDVDEwEXE9CtejcA1AGXE9CtejcA1AInkKAlA2EQAAAAAAABBAGQAAAAAAABBAOhYKAlQ5ETMzMzMzMwlAGTMzMzMzMwlAOhcKA1QxMBGPwvUoXI8VQBmPwvUoXI8VQDoXCgNUMTERcT0K16NwAUAZcT0K16NwAUA6FwoDVDEyEY/C9ShcjxBAGY/C9ShcjxBAImEKAlA3EQAAAAAAABBAGQAAAAAAABBAOhcKA1QxMBGamZmZmZkFQBmamZmZmZkFQDoXCgNUMTERhetRuB6FA0AZhetRuB6FA0A6FwoDVDEyEbgehetRuBhAGbgehetRuBhAIl4KAlA4EQAAAAAAADRAGQAAAAAAADRAOhYKAlQzEbgehetRuP4/GbgehetRuP4/OhYKAlQ0EbgehetRuARAGbgehetRuARAOhYKAlQ1EWZmZmZmZgpAGWZmZmZmZgpAIkYKAlA5EQAAAAAAADRAGQAAAAAAADRAOhYKAlQzEVK4HoXrUQhAGVK4HoXrUQhAOhYKAlQ0ER+F61G4HhVAGR+F61G4HhVAIkcKA1AxMBEAAAAAAAAgQBkAAAAAAAAgQDoWCgJUMRHNzMzMzMwRQBnNzMzMzMwRQDoWCgJUMhHNzMzMzMwAQBnNzMzMzMwAQCJ5CgNQMTERAAAAAAAAIEAZAAAAAAAAIEA6FgoCVDURrkfhehSuFUAZrkfhehSuFUA6FgoCVDYRAAAAAAAAEEAZAAAAAAAAEEA6FwoDVDExEexRuB6F6xVAGexRuB6F6xVAOhcKA1QxMhHhehSuR+EVQBnhehSuR+EVQCJ5CgNQMTIRAAAAAAAAEEAZAAAAAAAAEEA6FgoCVDgR4XoUrkfhEEAZ4XoUrkfhEEA6FgoCVDkR9ihcj8L1DEAZ9ihcj8L1DEA6FwoDVDEwEVyPwvUoXA9AGVyPwvUoXA9AOhcKA1QxMRHD9Shcj8INQBnD9Shcj8INQBIJCQAAAAAAAPA/GgUKAwjYBA=="}, 1797840389.6333838], "kwargs": {}}',1797840389000);
INSERT INTO "workflow_input" VALUES('e3b0c44298fc1c149afbf4c8996fb924-8b47045eb7b8ca42aa967f33ee1d014b','{"args": [{"message": "robustfab.v1.SubmitJobRequest", "bytes": "CgljYW5jZWxsZWTSApkBCncI6AcSGAoCTTESCAAAAAAAAPA/GggAAAAAAADgPxIYCgJNMhIIAAAAAAAA8D8aCAAAAAAAAOA/EhgKAk0zEggAAAAAAADwPxoIAAAAAAAA4D8SGAoCTTQSCAAAAAAAAPA/GggAAAAAAADgPxoCEB4aAhAeGgIQHhEAAAAAALiPQCIGCgQKCgoKKgYg/////wcyBQoDCNgE"}, 1797840390.0498767], "kwargs": {}}',1797840390000);
INSERT INTO "workflow_input" VALUES('e3b0c44298fc1c149afbf4c8996fb924-c071cf5f5ed6f884cc70155b6f05f755','{"args": [{"message": "robustfab.v1.SubmitJobRequest", "bytes": "CgdydW5uaW5n0gKXAQp3COgHEhgKAk0xEggAAAAAAADwPxoIAAAAAAAA4D8SGAoCTTISCAAAAAAAAPA/GggAAAAAAADgPxIYCgJNMxIIAAAAAAAA8D8aCAAAAAAAAOA/EhgKAk00EggAAAAAAADwPxoIAAAAAAAA4D8aAhAeGgIQHhoCEB4RAAAAAAC4j0AiBgoECgoKCioEGMC4AjIFCgMI2AQ="}, 1797840394.1694314], "kwargs": {}}',1797840394000);
INSERT INTO "workflow_input" VALUES('e3b0c44298fc1c149afbf4c8996fb924-d36be6494248ee06ac18f38ea1119dfe','{"args": [{"message": "robustfab.v1.SubmitJobRequest", "bytes": "CgZxdWV1ZWTSAsQCCqoCCAkSWAoCTTESSAAAAAAAABhAAAAAAAAAFEAAAAAAAAAQQAAAAAAAAAhAAAAAAAAACEAAAAAAAAAAQAAAAAAAAABAAAAAAAAAAEAAAAAAAAAAQBoIAAAAAAAAIEASWAoCTTISSAAAAAAAABRAAAAAAAAAGEAAAAAAAAAQQAAAAAAAABRAAAAAAAAAGEAAAAAAAAAUQAAAAAAAABRAAAAAAAAAEEAAAAAAAAAQQBoIAAAAAAAAIkASWAoCTTMSSAAAAAAAAAhAAAAAAAAAGEAAAAAAAAAUQAAAAAAAAABAAAAAAAAACEAAAAAAAAAYQAAAAAAAABBAAAAAAAAAAEAAAAAAAAAUQBoIAAAAAAAAIEAaCxAFGQAAAAAAAABAGgsQBRkAAAAAAAAIQBEAAAAAAMBSQCIFCgMBAgEyBQoDCNgE"}, 1797840394.1963005], "kwargs": {}}',1797840394000);
INSERT INTO "workflow_input" VALUES('e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c','{"args": [{"message": "robustfab.v1.SubmitJobRequest", "bytes": "CgVzd2VlcNoCywIKqgIICRJYCgJNMRJIAAAAAAAAGEAAAAAAAAAUQAAAAAAAABBAAAAAAAAACEAAAAAAAAAIQAAAAAAAAABAAAAAAAAAAEAAAAAAAAAAQAAAAAAAAABAGggAAAAAAAAgQBJYCgJNMhJIAAAAAAAAFEAAAAAAAAAYQAAAAAAAABBAAAAAAAAAFEAAAAAAAAAYQAAAAAAAABRAAAAAAAAAFEAAAAAAAAAQQAAAAAAAABBAGggAAAAAAAAiQBJYCgJNMxJIAAAAAAAACEAAAAAAAAAYQAAAAAAAABRAAAAAAAAAAEAAAAAAAAAIQAAAAAAAABhAAAAAAAAAEEAAAAAAAAAAQAAAAAAAABRAGggAAAAAAAAgQBoLEAUZAAAAAAAAAEAaCxAFGQAAAAAAAAhAEQAAAAAAwFJAIgUKAwEBASIFCgMBAgEyBQoDCNgE"}, 1797840394.2268019], "kwargs": {}}',1797840394000);
INSERT INTO "workflow_input" VALUES('e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c-0','{"args": [{"message": "robustfab.v1.SubmitJobRequest", "bytes": "CgVzd2VlcNICxAIKqgIICRJYCgJNMRJIAAAAAAAAGEAAAAAAAAAUQAAAAAAAABBAAAAAAAAACEAAAAAAAAAIQAAAAAAAAABAAAAAAAAAAEAAAAAAAAAAQAAAAAAAAABAGggAAAAAAAAgQBJYCgJNMhJIAAAAAAAAFEAAAAAAAAAYQAAAAAAAABBAAAAAAAAAFEAAAAAAAAAYQAAAAAAAABRAAAAAAAAAFEAAAAAAAAAQQAAAAAAAABBAGggAAAAAAAAiQBJYCgJNMxJIAAAAAAAACEAAAAAAAAAYQAAAAAAAABRAAAAAAAAAAEAAAAAAAAAIQAAAAAAAABhAAAAAAAAAEEAAAAAAAAAAQAAAAAAAABRAGggAAAAAAAAgQBoLEAUZAAAAAAAAAEAaCxAFGQAAAAAAAAhAEQAAAAAAwFJAIgUKAwEBATIFCgMIrAI="}, 1797840394.2268019], "kwargs": {}}',1797840394000);
INSERT INTO "workflow_input" VALUES('e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c-1','{"args": [{"message": "robustfab.v1.SubmitJobRequest", "bytes": "CgVzd2VlcNICxAIKqgIICRJYCgJNMRJIAAAAAAAAGEAAAAAAAAAUQAAAAAAAABBAAAAAAAAACEAAAAAAAAAIQAAAAAAAAABAAAAAAAAAAEAAAAAAAAAAQAAAAAAAAABAGggAAAAAAAAgQBJYCgJNMhJIAAAAAAAAFEAAAAAAAAAYQAAAAAAAABBAAAAAAAAAFEAAAAAAAAAYQAAAAAAAABRAAAAAAAAAFEAAAAAAAAAQQAAAAAAAABBAGggAAAAAAAAiQBJYCgJNMxJIAAAAAAAACEAAAAAAAAAYQAAAAAAAABRAAAAAAAAAAEAAAAAAAAAIQAAAAAAAABhAAAAAAAAAEEAAAAAAAAAAQAAAAAAAABRAGggAAAAAAAAgQBoLEAUZAAAAAAAAAEAaCxAFGQAAAAAAAAhAEQAAAAAAwFJAIgUKAwECATIFCgMIrAI="}, 1797840394.2268019], "kwargs": {}}',1797840394000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('e3b0c44298fc1c149afbf4c8996fb924-5dceaeceb6d8a49d3665594710ace68d','null',NULL,1797840389000);
CREATE TABLE workflow_schedules (
    schedule_id TEXT PRIMARY KEY,
    schedule_name TEXT NOT NULL UNIQUE,
    workflow_name TEXT NOT NULL,
    workflow_class_name TEXT,
    schedule TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'ACTIVE',
    context TEXT NOT NULL
, "last_fired_at" TEXT DEFAULT NULL, "automatic_backfill" BOOLEAN NOT NULL DEFAULT FALSE, "cron_timezone" TEXT DEFAULT NULL, "queue_name" TEXT DEFAULT NULL, "application_name" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL, "queue_partition_key" TEXT DEFAULT NULL);
CREATE TABLE workflow_status (
    workflow_uuid TEXT PRIMARY KEY,
    status TEXT,
    name TEXT,
    authenticated_user TEXT,
    assumed_role TEXT,
    authenticated_roles TEXT,
    request TEXT,
    output TEXT,
    error TEXT,
    executor_id TEXT,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    application_version TEXT,
    application_id TEXT,
    class_name TEXT DEFAULT NULL,
    config_name TEXT DEFAULT NULL,
    recovery_attempts INTEGER DEFAULT 0,
    queue_name TEXT,
    workflow_timeout_ms INTEGER,
    workflow_deadline_epoch_ms INTEGER,
    inputs TEXT,
    started_at_epoch_ms INTEGER,
    deduplication_id TEXT,
    priority INTEGER NOT NULL DEFAULT 0
, queue_partition_key TEXT, forked_from TEXT, "owner_xid" TEXT DEFAULT NULL, "parent_workflow_id" TEXT DEFAULT NULL, "serialization" TEXT DEFAULT NULL, "delay_until_epoch_ms" BIGINT DEFAULT NULL, "was_forked_from" BOOLEAN NOT NULL DEFAULT FALSE, "rate_limited" BOOLEAN NOT NULL DEFAULT FALSE, "completed_at" BIGINT, "attributes" TEXT, "schedule_name" TEXT, "debounce_deadline_epoch_ms" BIGINT DEFAULT NULL, "is_debounced" BOOLEAN NOT NULL DEFAULT FALSE, "application_name" TEXT DEFAULT NULL, "creator_xid" TEXT DEFAULT NULL, "suspend_key" TEXT DEFAULT NULL, "archive_pending" BOOLEAN DEFAULT NULL, "result_waiter_ids" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL);
INSERT INTO "workflow_status" VALUES('e3b0c44298fc1c149afbf4c8996fb924-5dceaeceb6d8a49d3665594710ace68d','SUCCESS','solve',NULL,NULL,NULL,NULL,NULL,NULL,'local',1797840389000,1797840389000,'robustfab','',NULL,NULL,1,'solves',NULL,NULL,NULL,1797840389000,NULL,0,NULL,NULL,NULL,NULL,'robustfab_1',NULL,0,0,1797840389000,'{"job_id": "succeeded", "owner": "", "method": "SelectBatch", "digest": "836402601b7884083230fbf449dfe1c866e06b0bfbdfd45ef3a422c6ae9e09aa"}',NULL,NULL,0,'robustfab','f040381d-3e7a-42ef-adc6-ad22e22ccf70',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('e3b0c44298fc1c149afbf4c8996fb924-8b47045eb7b8ca42aa967f33ee1d014b','CANCELLED','solve',NULL,NULL,NULL,NULL,NULL,NULL,'local',1797840390000,1797840390000,'robustfab','',NULL,NULL,1,'solves',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'robustfab_1',NULL,0,0,1797840390000,'{"job_id": "cancelled", "owner": "", "method": "FindBufferBounds", "digest": "e665cbfc55e014e3e3e2d5926e3e3aac6fb7acf6538a656714732dec6f00ab25"}',NULL,NULL,0,'robustfab','ba104f8a-7468-4a0e-afab-a83a0b74cbd2',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('e3b0c44298fc1c149afbf4c8996fb924-c071cf5f5ed6f884cc70155b6f05f755','PENDING','solve',NULL,NULL,NULL,NULL,NULL,NULL,'local',1797840394000,1797840394000,'robustfab','',NULL,NULL,1,'solves',NULL,NULL,NULL,1797840394000,NULL,0,NULL,NULL,'f8c5f922-5e32-4801-a8f2-a46fe13364fa',NULL,'robustfab_1',NULL,0,0,NULL,'{"job_id": "running", "owner": "", "method": "FindBufferBounds", "digest": "cf7d9ef65784d9866c3dda7d45a6724a15ef23caf4dc79e9187b3e409e4f11f1"}',NULL,NULL,0,'robustfab','cd8490ad-585e-442d-95e0-819d509a9c30',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('e3b0c44298fc1c149afbf4c8996fb924-d36be6494248ee06ac18f38ea1119dfe','ENQUEUED','solve',NULL,NULL,NULL,NULL,NULL,NULL,'local',1797840394000,1797840394000,'robustfab','',NULL,NULL,0,'solves',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'robustfab_1',NULL,0,0,NULL,'{"job_id": "queued", "owner": "", "method": "FindBufferBounds", "digest": "6ad9cb0160a4d592122082a43429036c03816dc0750bf38c26d87fa828bb2ea3"}',NULL,NULL,0,'robustfab','9821f2dd-3b1e-4a1b-8eeb-d2b3da4fd154',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c','PENDING','sweep',NULL,NULL,NULL,NULL,NULL,NULL,'local',1797840394000,1797840394000,'robustfab','',NULL,NULL,1,'sweeps',NULL,NULL,NULL,1797840394000,NULL,0,NULL,NULL,'de889f0f-8538-4842-bc86-aa4729272315',NULL,'robustfab_1',NULL,0,0,NULL,'{"job_id": "sweep", "owner": "", "method": "SweepBufferBounds", "digest": "4b92a58f3151417c039f72444738412e8d8b78cd44e4e14a33d0e44304765be5"}',NULL,NULL,0,'robustfab','89e26c18-1b31-4964-a397-cca23bbfa607',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c-0','ENQUEUED','part',NULL,NULL,NULL,NULL,NULL,NULL,'local',1797840394000,1797840394000,'robustfab','',NULL,NULL,0,'solves',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,'e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c','robustfab_1',NULL,0,0,NULL,'null',NULL,NULL,0,'robustfab','91584677-8433-42ec-aaee-72c333a2b579',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c-1','ENQUEUED','part',NULL,NULL,NULL,NULL,NULL,NULL,'local',1797840394000,1797840394000,'robustfab','',NULL,NULL,0,'solves',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,'e3b0c44298fc1c149afbf4c8996fb924-dfd33796972c3baa5e1c065390e7e75c','robustfab_1',NULL,0,0,NULL,'null',NULL,NULL,0,'robustfab','2ef29199-c8f2-46a2-9ceb-1dee097b6713',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX workflow_status_created_at_index ON workflow_status (created_at);
CREATE INDEX idx_workflow_topic ON notifications (destination_uuid, topic);
CREATE INDEX "idx_workflow_status_delayed" ON "workflow_status" ("delay_until_epoch_ms") WHERE status = 'DELAYED';
CREATE INDEX "idx_workflow_status_forked_from" ON "workflow_status" ("forked_from") WHERE "forked_from" IS NOT NULL;
CREATE INDEX "idx_workflow_status_parent_workflow_id" ON "workflow_status" ("parent_workflow_id") WHERE "parent_workflow_id" IS NOT NULL;
CREATE UNIQUE INDEX "uq_workflow_status_dedup_id" ON "workflow_status" ("queue_name", "deduplication_id") WHERE "deduplication_id" IS NOT NULL;
CREATE INDEX "idx_workflow_status_pending" ON "workflow_status" ("created_at") WHERE "status" = 'PENDING';
CREATE INDEX "idx_workflow_status_failed" ON "workflow_status" ("status", "created_at") WHERE "status" IN ('ERROR', 'CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED');
CREATE INDEX "idx_workflow_status_rate_limited" ON "workflow_status" ("queue_name", "started_at_epoch_ms") WHERE "rate_limited" = TRUE;
CREATE INDEX "idx_workflow_status_completed_at" ON "workflow_status" ("completed_at") WHERE "completed_at" IS NOT NULL;
CREATE INDEX "idx_workflow_status_started_at" ON "workflow_status" ("started_at_epoch_ms") WHERE "started_at_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_workflow_status_schedule_name" ON "workflow_status" ("schedule_name") WHERE "schedule_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_owner_version"
    ON application_versions ("application_name", "version_name")
    WHERE "application_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_unclaimed_version"
    ON application_versions ("version_name")
    WHERE "application_name" IS NULL;
CREATE INDEX idx_workflow_input_retention
    ON workflow_input (retention_timestamp);
CREATE INDEX idx_workflow_output_retention
    ON workflow_output (retention_timestamp);
CREATE INDEX idx_operation_outputs_retention
    ON operation_outputs (retention_timestamp);
CREATE INDEX "idx_workflow_status_in_flight_v2" ON "workflow_status" ("queue_name", "status", "priority", "created_at", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING');
CREATE INDEX "idx_workflow_status_partition_dequeue_v3" ON "workflow_status" ("queue_name", "status", "queue_partition_key", "priority", "created_at", "workflow_uuid", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING') AND "queue_partition_key" IS NOT NULL;
CREATE INDEX "idx_operation_outputs_completed_at_function_name_v2" ON "operation_outputs" ("completed_at_epoch_ms", "function_name", "application_name");
CREATE INDEX "idx_application_versions_timestamp" ON "application_versions" ("version_timestamp" DESC);
CREATE INDEX "idx_application_versions_owner_timestamp" ON "application_versions" ("application_name", "version_timestamp" DESC);
CREATE INDEX "idx_workflow_status_suspended" ON "workflow_status" ("delay_until_epoch_ms") WHERE "status" = 'SUSPENDED';
CREATE INDEX "idx_workflow_status_deadline_v2" ON "workflow_status" ("workflow_deadline_epoch_ms") WHERE "status" IN ('ENQUEUED', 'PENDING', 'DELAYED', 'SUSPENDED') AND "workflow_deadline_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_external_objects_store_created_at" ON "external_objects" ("store_id", "created_at");
CREATE INDEX "idx_workflow_status_archive_pending" ON "workflow_status" ("application_name", "completed_at", "workflow_uuid") WHERE "archive_pending" IS TRUE;
CREATE INDEX "idx_workflow_status_object" ON "workflow_status" ("object_name", "created_at", "application_name") WHERE "object_name" IS NOT NULL;
CREATE INDEX "idx_workflow_status_object_id" ON "workflow_status" ("object_id", "created_at", "application_name") WHERE "object_id" IS NOT NULL;
COMMIT;
