CASE WHEN n.label IS NULL THEN $item ELSE n.name END
