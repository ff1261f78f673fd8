-- A column over all rows. Its values are made distinct first, since reading one as a number or date may be costly.
SELECT
  COUNT(v.reading) AS different,
  COALESCE(CAST(MIN(v.reading) AS TEXT), '') AS lowest,
  COALESCE(CAST(MAX(v.reading) AS TEXT), '') AS highest
FROM (SELECT $reading AS reading FROM (SELECT DISTINCT $stored FROM staged AS s) AS d) AS v
