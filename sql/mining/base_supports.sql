-- Each bit stands for as many transactions as the high part of its word's number says.
SELECT w.id, CAST(SUM(BIT_COUNT(w.bits) * (w.word >> 32)) AS BIGINT) AS support
FROM words AS w
GROUP BY w.id
