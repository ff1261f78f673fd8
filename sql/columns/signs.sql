SELECT COUNT(CASE WHEN $number < 0 THEN 1 END) AS negative, COUNT(CASE WHEN $number > 0 THEN 1 END) AS positive
FROM staged AS s
