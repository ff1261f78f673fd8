-- Every row by the numbers of its transaction and item. Repeats stay.
SELECT t.txn, n.id
FROM staged AS s
JOIN (SELECT i.item, m.id FROM items AS i JOIN numbers AS m ON m.label = i.label) AS n ON n.item = s.item
JOIN transactions AS t ON t.tid = s.tid
