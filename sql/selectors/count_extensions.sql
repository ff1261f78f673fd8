-- The items with which a pattern is still frequent in its slice.
SELECT o.slice, o.pattern, p.item, COUNT(*) AS support
FROM occurrences AS o
JOIN pairs AS p ON p.slice = o.slice AND p.tid = o.tid
JOIN thresholds AS t ON t.slice = o.slice
GROUP BY o.slice, o.pattern, p.item, t.min_count
HAVING COUNT(*) >= t.min_count
