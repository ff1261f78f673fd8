SELECT o.slice, o.tid, e.extended AS pattern
FROM occurrences AS o
JOIN pairs AS p ON p.slice = o.slice AND p.tid = o.tid
JOIN extensions AS e ON e.slice = o.slice AND e.pattern = o.pattern AND e.item = p.item
