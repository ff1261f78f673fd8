-- Equal for two tables that hold the same rows, in any order.
SELECT COUNT(*) AS row_count, COALESCE(SUM(HASHTEXTEXTENDED(CAST($whole_row AS TEXT) COLLATE "C", 0)), 0) AS checksum
FROM relation AS r
