-- Which stations are testing for a lot. docs/reference/central-database.md explains the table.
CREATE TABLE panelcheck.testers (
    database text,
    station text,
    lot text,
    last_run text,
    is_open boolean NOT NULL,
    seen timestamptz NOT NULL,
    PRIMARY KEY (database, station, lot)
);

-- Whoever may add to the records may use the table, so that a site's stations keep working after an upgrade.
DO $$
DECLARE
    writer text;
BEGIN
    FOR writer IN
        SELECT DISTINCT CASE WHEN grantee = 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
        FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
        WHERE oid = 'panelcheck.chain'::regclass AND privilege_type = 'INSERT'
    LOOP
        EXECUTE 'GRANT SELECT, INSERT, UPDATE ON panelcheck.testers TO ' || writer;
    END LOOP;
END
$$;
