-- How many values of each attribute each transaction has, among some items. An item of no attribute stands for itself.
SELECT v.attribute AS label, p.tid AS total_key, COUNT(DISTINCT p.item) AS amount
FROM pairs AS p
JOIN attribute_values AS v ON v.label = p.item
GROUP BY v.attribute, p.tid
