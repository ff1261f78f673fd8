-- Which of a view's transactions each of the table's own is part of, in each slice.
SELECT v.slice, t.txn, MIN(v.view_tid) AS view_tid
FROM view_rows AS v
JOIN transactions AS t ON t.tid = v.tid
GROUP BY v.slice, t.txn
