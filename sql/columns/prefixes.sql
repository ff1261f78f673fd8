-- What comes before the first digit of an id, and in how many ids.
SELECT p.prefix, COUNT(*) AS ids
FROM (
  SELECT SPLIT_PART(TRANSLATE(d.id, '123456789', '000000000'), '0', 1) AS prefix
  FROM (SELECT DISTINCT $id AS id FROM staged AS s) AS d
) AS p
GROUP BY p.prefix
LIMIT $most
