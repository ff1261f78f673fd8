-- Where work tables spill, and how many bytes have.
SELECT CURRENT_SETTING('temp_directory') AS folder, CAST(COALESCE(SUM(f.size), 0) AS BIGINT) AS spilled
FROM DUCKDB_TEMPORARY_FILES() AS f
