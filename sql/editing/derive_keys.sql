-- Each of the two keys fills one block of SHA-256, as the padded keys of HMAC do.
SELECT SHA256('pysan inner ' || k.secret_key) AS inner_key, SHA256('pysan outer ' || k.secret_key) AS outer_key
FROM given_key AS k
