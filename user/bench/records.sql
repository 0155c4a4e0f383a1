-- Fills an in-memory table with a page a row, then scans, looks up, updates and checks it.
-- Run after: CREATE TABLE size AS SELECT 1000 AS pages
PRAGMA journal_mode = OFF;
CREATE TABLE records(id INTEGER PRIMARY KEY, edition INTEGER, body BLOB);
CREATE VIEW numbers AS
    WITH RECURSIVE counted(n) AS (
        SELECT 1 UNION ALL SELECT n + 1 FROM counted WHERE n < (SELECT pages FROM size))
    SELECT n FROM counted;

INSERT INTO records SELECT n, 1, CAST(printf('%-1950d%1950d', n, 1) AS BLOB) FROM numbers;

SELECT 'scan', count(*), sum(edition), sum(length(body)) FROM records;

SELECT 'look-ups', count(*), sum(CAST(substr(body, 1, 10) AS INTEGER))
    FROM numbers CROSS JOIN records ON id = n * n * 7919 % (SELECT pages FROM size) + 1
    WHERE n % 4 = 0;

UPDATE records SET edition = 2, body = CAST(printf('%-1950d%1950d', id, 2) AS BLOB)
    WHERE id % 3 = 0;

SELECT 'right', count(*), sum(edition) FROM records
    WHERE body = CAST(printf('%-1950d%1950d', id, edition) AS BLOB);
