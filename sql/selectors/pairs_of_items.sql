SELECT p.slice, p.tid, p.item FROM pairs AS p JOIN members AS m ON m.item = p.item
