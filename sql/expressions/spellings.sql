-- The forms that a text takes, with every digit as 9, and a value of each form.
SELECT TRANSLATE(v.spelled, '012345678', '999999999') AS form, MIN(v.spelled) AS example
FROM (SELECT DISTINCT $text AS spelled FROM staged AS s) AS v
WHERE v.spelled IS NOT NULL
GROUP BY TRANSLATE(v.spelled, '012345678', '999999999')
LIMIT $most
