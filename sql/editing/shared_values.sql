-- For each attribute, the transactions that hold more than one of its values.
SELECT c.attribute, COUNT(*) AS transactions
FROM (
  SELECT v.attribute
  FROM staged AS s
  JOIN attribute_values AS v ON v.label = CAST(s.item AS TEXT)
  GROUP BY s.tid, v.attribute
  HAVING COUNT(DISTINCT v.label) > 1
) AS c
GROUP BY c.attribute
