-- The items with a total that differs, by how much their totals fell and rose.
SELECT
  d.label,
  CAST(SUM(CASE WHEN d.change < 0 THEN -d.change ELSE 0 END) AS BIGINT) AS fell,
  CAST(SUM(CASE WHEN d.change > 0 THEN d.change ELSE 0 END) AS BIGINT) AS rose
FROM (
  SELECT u.label, SUM(u.change) AS change
  FROM (
    SELECT b.label, b.total_key, -b.amount AS change FROM before_totals AS b
    UNION ALL
    SELECT a.label, a.total_key, a.amount AS change FROM after_totals AS a
  ) AS u
  GROUP BY u.label, u.total_key
) AS d
WHERE d.change <> 0
GROUP BY d.label
