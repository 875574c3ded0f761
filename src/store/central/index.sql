-- The index of the central database. It is no part of the records, and earlier releases ignore it. docs/reference/index.md explains it.

DROP TABLE IF EXISTS panelcheck.outlines, panelcheck.layouts, panelcheck.names, panelcheck.stale;
DROP FUNCTION IF EXISTS panelcheck.note_stale CASCADE;

CREATE TABLE panelcheck.outlines (
    run_id text PRIMARY KEY,
    subject text NOT NULL,
    ordered_at timestamptz,
    position bigint,
    source text,
    local_date text COLLATE "C",
    manufactured text COLLATE "C",
    model text,
    plan text,
    station text,
    operator text,
    lot text,
    carton text,
    verdict text,
    is_altered boolean NOT NULL,
    outline bytea NOT NULL,
    -- A run that can be counted in a group has these two.
    likeness bigint,
    values_only bytea
);
CREATE INDEX ON panelcheck.outlines (subject);
CREATE INDEX ON panelcheck.outlines (local_date);
CREATE INDEX ON panelcheck.outlines (lot) WHERE lot IS NOT NULL;
CREATE INDEX ON panelcheck.outlines (carton) WHERE carton IS NOT NULL;
CREATE INDEX ON panelcheck.outlines (run_id) WHERE is_altered;

CREATE TABLE panelcheck.layouts (id bigint PRIMARY KEY, json text NOT NULL);

CREATE TABLE panelcheck.names (
    code text COLLATE "C",
    kind text,
    name text,
    reversed text COLLATE "C" NOT NULL,
    PRIMARY KEY (code, kind, name)
);
CREATE INDEX ON panelcheck.names (reversed);

-- The subjects whose outlines must be made again. The server fills it, so it has the copies of earlier releases and edits too.
CREATE TABLE panelcheck.stale (turn bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, subject text NOT NULL);

CREATE FUNCTION panelcheck.note_stale() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- Stations must still be able to copy if somebody drops the index.
    IF to_regclass('panelcheck.stale') IS NULL THEN
        RETURN NULL;
    ELSIF TG_TABLE_NAME = 'runs' THEN
        INSERT INTO panelcheck.stale (subject) SELECT DISTINCT unnest(array_remove(ARRAY[OLD.serial_key, NEW.serial_key], NULL));
    ELSE
        INSERT INTO panelcheck.stale (subject) SELECT DISTINCT unnest(array_remove(ARRAY[OLD.subject, NEW.subject], NULL));
    END IF;
    RETURN NULL;
END
$$;
CREATE TRIGGER note_stale AFTER INSERT OR UPDATE OR DELETE ON panelcheck.chain FOR EACH ROW EXECUTE FUNCTION panelcheck.note_stale();
CREATE TRIGGER note_stale AFTER INSERT OR UPDATE OR DELETE ON panelcheck.runs FOR EACH ROW EXECUTE FUNCTION panelcheck.note_stale();
CREATE TRIGGER note_stale AFTER INSERT OR UPDATE OR DELETE ON panelcheck.events FOR EACH ROW EXECUTE FUNCTION panelcheck.note_stale();

INSERT INTO panelcheck.stale (subject) SELECT subject FROM panelcheck.chain UNION SELECT serial_key FROM panelcheck.runs;

-- With these, reading one panel or one lot takes no longer as the records grow.
CREATE INDEX IF NOT EXISTS events_by_subject ON panelcheck.events (subject);
CREATE INDEX IF NOT EXISTS runs_by_date ON panelcheck.runs (local_date);
CREATE INDEX IF NOT EXISTS runs_by_carton ON panelcheck.runs (carton) WHERE carton IS NOT NULL;
CREATE INDEX IF NOT EXISTS links_set_aside ON panelcheck.chain (subject) WHERE set_aside IS NOT NULL;
CREATE INDEX IF NOT EXISTS links_unsealed ON panelcheck.chain (source) WHERE sealed IS NULL;

-- Whoever may read the records may read the index, and whoever may add to them may keep it.
DO $$
DECLARE
    grant_to record;
BEGIN
    FOR grant_to IN
        SELECT CASE WHEN grantee = 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS name,
               CASE privilege_type WHEN 'SELECT' THEN 'SELECT' ELSE 'INSERT, UPDATE, DELETE' END AS rights
        FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
        WHERE oid = 'panelcheck.chain'::regclass AND privilege_type IN ('SELECT', 'INSERT')
    LOOP
        EXECUTE 'GRANT ' || grant_to.rights || ' ON panelcheck.outlines, panelcheck.layouts, panelcheck.names, panelcheck.stale TO '
            || grant_to.name;
    END LOOP;
END
$$;
