-- The text of the user's views and macros.
SELECT v.sql AS definition FROM DUCKDB_VIEWS() AS v WHERE NOT v.internal
UNION ALL
SELECT f.macro_definition FROM DUCKDB_FUNCTIONS() AS f WHERE NOT f.internal AND f.macro_definition IS NOT NULL
