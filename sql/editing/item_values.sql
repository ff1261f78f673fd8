SELECT CAST(item AS TEXT) AS label, CAST(COALESCE(SUM($amount), 0) AS TEXT) AS amount
FROM staged
GROUP BY item
