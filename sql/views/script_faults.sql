-- For a script: each secret that is at a limit in some slice. A limit is a least count and a share of the slice's N.
WITH counted AS (SELECT * FROM supports AS p)
SELECT l.fault
FROM limits AS l
JOIN counted AS c ON c.id = l.itemset
JOIN sizes AS n ON n.slice = c.slice
LEFT JOIN counted AS a ON a.id = l.antecedent AND a.slice = c.slice
WHERE c.support >= l.least_count
  AND c.support * l.share_of >= n.transactions * l.share
  AND c.support * l.confidence_of >= COALESCE(a.support, 0) * l.confidence
