-- A column over all rows. Its values are grouped first, since reading one as a number or date may be costly.
SELECT
  COUNT(v.reading) AS different,
  MIN(v.reading) AS lowest,
  MAX(v.reading) AS highest,
  CAST(COALESCE(SUM(CASE WHEN v.is_positive THEN v.row_count END), 0) AS BIGINT) AS positive_rows
FROM (
  SELECT $reading AS reading, $is_positive AS is_positive, g.row_count
  FROM (SELECT $name, COUNT(*) AS row_count FROM (SELECT $stored FROM staged AS s) AS r GROUP BY $name) AS g
) AS v
