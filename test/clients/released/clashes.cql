-- Tables, columns and user types that are named like what was built in after release 0.1.0.
CREATE TYPE $ks.sql ("_id" int, id int);
CREATE TYPE $ks.sql_result ("_id" int, id int);
CREATE TYPE $ks.job ("_id" int, id int);
CREATE TYPE $ks.node ("_id" int, id int);
CREATE TYPE $ks."_Any" ("_id" int, id int);
CREATE TABLE $ks.sql (k text PRIMARY KEY);
CREATE TABLE $ks.sql_result (k text PRIMARY KEY);
CREATE TABLE $ks.sql_scan (k text PRIMARY KEY);
CREATE TABLE $ks.job (k text PRIMARY KEY);
CREATE TABLE $ks.jobs (k text PRIMARY KEY);
CREATE TABLE $ks.job_kind (k text PRIMARY KEY);
CREATE TABLE $ks.job_engine (k text PRIMARY KEY);
CREATE TABLE $ks.job_progress (k text PRIMARY KEY);
CREATE TABLE $ks.node (k text PRIMARY KEY);
CREATE TABLE $ks."Node" (k text PRIMARY KEY);
CREATE TABLE $ks."_id" (k text PRIMARY KEY);
CREATE TABLE $ks."_entities" (k text PRIMARY KEY);
CREATE TABLE $ks."_service" (k text PRIMARY KEY);
CREATE TABLE $ks."_Any" (k text PRIMARY KEY);
CREATE TABLE $ks."_Entity" (k text PRIMARY KEY);
CREATE TABLE $ks.purge (k text PRIMARY KEY);
CREATE TABLE $ks.purge_job (k text PRIMARY KEY);
CREATE TABLE $ks.compare (k text PRIMARY KEY);
CREATE TABLE $ks.compare_job (k text PRIMARY KEY);
CREATE TABLE $ks.cancel_job (k text PRIMARY KEY);
CREATE TABLE $ks.resume_job (k text PRIMARY KEY);
CREATE TABLE $ks.books (k text PRIMARY KEY);
CREATE TABLE $ks.watch_books (k text PRIMARY KEY);
CREATE TABLE $ks.purge_books (k text PRIMARY KEY);
CREATE TABLE $ks.compare_books (k text PRIMARY KEY);
CREATE TABLE $ks.write_result (k text PRIMARY KEY);
CREATE TABLE $ks.subscription (k text PRIMARY KEY);
CREATE TABLE $ks.fields (
  "_id" text PRIMARY KEY, "_id_" int, id int, node frozen<node>, job frozen<job>, sql frozen<sql>, result frozen<sql_result>,
  entity frozen<"_Any">, rows int, last int, before int, since timeuuid, until timeuuid, ilike text, interval_ms int
);
CREATE TABLE $ks.every_type (
  k uuid, c timeuuid, a ascii, b bigint, d blob, e boolean, f date, g decimal, h double, i duration, j float, l inet, m int,
  n smallint, o text, p time, q timestamp, r tinyint, s varint, t list<timeuuid>, u set<text>, v map<timeuuid, text>,
  w tuple<int, text>, PRIMARY KEY (k, c)
);
