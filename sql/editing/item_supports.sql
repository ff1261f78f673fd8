SELECT CAST(item AS TEXT) AS label, COUNT(DISTINCT tid) AS support
FROM staged
WHERE $chosen
GROUP BY item
