-- Equal for two tables that hold the same rows in the same types, in any order.
SELECT COUNT(*) AS row_count, CAST(SUM(HASH($columns)) AS TEXT) AS checksum
FROM relation AS r
