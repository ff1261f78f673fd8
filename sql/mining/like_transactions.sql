-- Each distinct basket once, with the transactions that have it.
SELECT b.items, LIST_SORT(LIST(b.txn)) AS txns
FROM (SELECT p.txn, LIST_SORT(LIST(p.item)) AS items FROM held AS p GROUP BY p.txn) AS b
GROUP BY b.items
