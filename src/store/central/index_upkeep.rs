//! Makes the central database's index, keeps it up to date, and checks it.

use super::rows::storable;
use super::session::{Session, SessionError, Value};
use super::{Central, Fallible};
use crate::base::barcode::bare_code;
use crate::record::{Entry, Outline, Outliner};
use crate::store::StoreResult;
use crate::store::chain::MOST_PROBLEMS;
use crate::store::index::encoding::{self, COLUMNS};
use crate::store::index::names::{indexes_of_middles, reversed};
use crate::store::indexed::{Effort, Name, Step};
use crate::store::records::{Found, Reviewer};
use indexmap::IndexMap;
use std::collections::{BTreeMap, BTreeSet};

/// This many rows of the table `stale` are dealt with in one transaction.
const BATCH: usize = 400;
/// Only one program keeps the index at a time, so that an older outline cannot replace a newer one.
const TRY_LOCK: &str = "SELECT WHERE pg_try_advisory_xact_lock(1349403500)";
const LOCK: &str = "SELECT FROM pg_advisory_xact_lock(1349403500)";

/// Outlines by the IDs under which the server has their runs.
pub(super) type Outlines = IndexMap<String, Outline>;

pub(super) fn create(session: &mut Session) -> Result<(), SessionError> {
    session.batch(LOCK)?;
    session.batch(include_str!("index.sql"))?;
    session
        .batch(&indexes_of_middles("panelcheck.names"))
        .map(drop)
}

impl Central {
    /// Says whether the index is whole and of this release, and this user has one of these rights on it.
    pub(super) fn may_use_index(&self, right: &str) -> StoreResult<bool> {
        let query = "SELECT '' WHERE 4 = (SELECT count(*) FILTER (WHERE has_table_privilege(oid, $1)) FROM pg_class \
            WHERE oid = ANY (ARRAY[to_regclass('panelcheck.outlines'), to_regclass('panelcheck.layouts'), \
                                   to_regclass('panelcheck.names'), to_regclass('panelcheck.stale')]::oid[])) \
            AND EXISTS (SELECT FROM pg_attribute WHERE attrelid = to_regclass('panelcheck.outlines') AND attname = 'likeness') \
            AND 3 = (SELECT count(*) FROM pg_trigger WHERE tgname = 'note_stale' AND tgenabled <> 'D' \
                     AND tgfoid = to_regproc('panelcheck.note_stale'))";
        Ok(!self.texts(query, &[&right])?.is_empty())
    }

    /// Makes the index if it is missing, or anew if `again` is set. Only the owner of the tables can.
    pub fn make_index(&self, again: bool) -> StoreResult<()> {
        let is_owner = "SELECT '' FROM pg_class WHERE oid = to_regclass('panelcheck.chain') \
            AND pg_has_role(relowner, 'USAGE') AND has_schema_privilege('panelcheck', 'CREATE')";
        if (again || !self.may_use_index("SELECT")?) && !self.texts(is_owner, &[])?.is_empty() {
            self.with(|session| Ok(create(session)?))?;
        }
        Ok(())
    }

    pub(super) fn outline_stale(
        &self,
        effort: Effort,
        progress: &mut dyn FnMut(Step),
    ) -> StoreResult<()> {
        if !self.may_use_index("DELETE")? {
            return Ok(());
        }
        let lock = match effort {
            Effort::Slight => TRY_LOCK,
            Effort::Whole => LOCK,
        };
        loop {
            let left = self.transaction("", || self.outline_batch(lock))?;
            if left == 0 || effort == Effort::Slight {
                return Ok(());
            }
            progress(Step::Adding { left });
        }
    }

    /// Gives about how many rows of `stale` are left.
    fn outline_batch(&self, lock: &str) -> StoreResult<i64> {
        if self.with(|session| Ok(session.query(lock, &[])?.is_empty()))? {
            return Ok(0);
        }
        let take = format!(
            "DELETE FROM panelcheck.stale WHERE turn IN (SELECT turn FROM panelcheck.stale ORDER BY turn LIMIT {BATCH}) RETURNING subject"
        );
        let subjects = self.texts(&take, &[])?;
        if subjects.is_empty() {
            return Ok(0);
        }
        let outlines = self.outlines_of(&self.runs_of(&subjects)?)?;
        let listed = "SELECT DISTINCT subject FROM panelcheck.events WHERE subject = ANY($1) AND kind IN ('packed', 'carried-over')";
        let listed = self.texts(listed, &[&&subjects[..]])?;
        let mut names = BTreeSet::from_iter(listed.iter().map(|code| Name::serial(code)));
        names.extend(outlines.values().flat_map(Name::all_in));
        self.with(|session| {
            let delete =
                "DELETE FROM panelcheck.outlines WHERE subject = ANY($1) OR run_id = ANY($2)";
            let ids: Vec<&str> = outlines.keys().map(String::as_str).collect();
            session.execute(delete, &[&&subjects[..], &ids])?;
            let insert = format!("INSERT INTO panelcheck.outlines {}", rows_query());
            with_rows(&outlines, |values| session.execute(&insert, values))?;
            put_layouts(session, &outlines)?;
            let insert = "INSERT INTO panelcheck.names SELECT * FROM unnest($1, $2, $3, $4) ON CONFLICT DO NOTHING";
            with_names(&names, |values| session.execute(insert, values))?;
            let left = "SELECT coalesce(max(turn) - min(turn) + 1, 0) FROM panelcheck.stale";
            let left: i64 = session.query_one(left, &[])?.try_get(0)?;
            // What arrived during a short batch is left to the station that sent it.
            Ok(if subjects.len() < BATCH { 0 } else { left })
        })
    }

    /// Gives the IDs of the runs that a scan would find for these panels.
    pub(super) fn runs_of(&self, subjects: &[String]) -> StoreResult<Vec<String>> {
        let query = "SELECT run_id FROM panelcheck.runs WHERE serial_key = ANY($1) UNION \
            SELECT entry_id FROM panelcheck.chain WHERE subject = ANY($1) AND is_run \
            AND (set_aside IS NOT NULL OR EXISTS (SELECT FROM panelcheck.runs WHERE run_id = entry_id))";
        self.texts(query, &[&subjects])
    }

    pub(super) fn outlines_of(&self, ids: &[String]) -> StoreResult<Outlines> {
        let (mut reviewer, mut outliner) = (Reviewer::new(self), Outliner::default());
        let mut outlines = Outlines::new();
        let mut outcome = Ok(());
        self.each_entry(ids, |checked| {
            if let Entry::Run(run) = checked.entry {
                let found = Found {
                    run: *run,
                    is_alone: checked.is_alone,
                    is_confined: false,
                };
                outcome = reviewer.review(found).map(|run| {
                    outlines.insert(checked.id, outliner.outline(&run));
                });
            }
            outcome.is_ok()
        })?;
        outcome.map(|()| outlines)
    }

    /// Gives a message for each run that the index has wrong, unless it is only behind. It needs one snapshot.
    pub(super) fn wrong_outlines(&self, ids: &[String]) -> StoreResult<Vec<String>> {
        if !self.may_use_index("SELECT")? {
            return Ok(Vec::new());
        }
        const LACKING_NAMES: &str = "SELECT name FROM unnest($1, $2, $3, $4) AS given (code, kind, name, reversed) \
            WHERE NOT EXISTS (SELECT FROM panelcheck.names WHERE names.code = given.code AND names.kind = given.kind \
                              AND names.name = given.name AND names.reversed = given.reversed)";
        let extra = format!(
            "SELECT run_id FROM panelcheck.outlines WHERE subject NOT IN (SELECT subject FROM panelcheck.stale) \
             AND NOT EXISTS (SELECT FROM panelcheck.chain WHERE entry_id = run_id AND is_run) LIMIT {MOST_PROBLEMS}"
        );
        let mut wrong = BTreeSet::from_iter(self.texts(&extra, &[])?);
        // A station of the first release with an index writes no likeness, and its runs are then only counted singly.
        let older_columns =
            format!("subject, ordered_at, position, source, {COLUMNS}, is_altered, outline");
        let of_table = |table: &str| {
            format!(
                "{table}.{}",
                older_columns.replace(", ", &format!(", {table}."))
            )
        };
        let differing = format!(
            "SELECT id FROM ({} \
             EXCEPT SELECT * FROM panelcheck.outlines WHERE run_id = ANY($1)) AS lacking (id) \
             WHERE NOT EXISTS (SELECT FROM panelcheck.outlines WHERE run_id = lacking.id AND likeness IS NULL \
                               AND ({}) IS NOT DISTINCT FROM ({}))",
            rows_query(),
            of_table("outlines"),
            of_table("lacking")
        );
        let decoder = self.decoder()?;
        let stale = BTreeSet::from_iter(self.texts("SELECT subject FROM panelcheck.stale", &[])?);
        for batch in ids.chunks(BATCH) {
            let mut outlines = self.outlines_of(batch)?;
            outlines.retain(|_, run| !stale.contains(&bare_code(&run.header.serial)));
            wrong.extend(with_rows(&outlines, |values| {
                self.texts(&differing, values)
            })?);
            let names = BTreeSet::from_iter(outlines.values().flat_map(Name::all_in));
            let unnamed = with_names(&names, |values| self.texts(LACKING_NAMES, values))?;
            for (id, run) in outlines {
                let lacks_name = Name::all_in(&run)
                    .iter()
                    .any(|name| unnamed.contains(&name.text));
                if lacks_name || !decoder.knows(&run.layout) {
                    wrong.insert(id);
                }
            }
        }
        let problem = |id| {
            format!(
                "the index is wrong about run {id}; run `panelcheck sync --refill` as the owner of the tables"
            )
        };
        Ok(wrong.into_iter().take(MOST_PROBLEMS).map(problem).collect())
    }
}

/// Gives a query for the rows of the table `outlines`, whose values come from `with_rows`.
fn rows_query() -> String {
    format!(
        "SELECT id, given.subject, ordered_at, position, source, {COLUMNS}, is_altered, outline, likeness, values_only \
         FROM unnest($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15) \
         AS given (id, subject, {COLUMNS}, is_altered, outline, likeness, values_only) \
         LEFT JOIN panelcheck.chain ON entry_id = id"
    )
}

fn with_rows<T>(outlines: &Outlines, use_values: impl FnOnce(&[&dyn Value]) -> T) -> T {
    let ids: Vec<&str> = outlines.keys().map(String::as_str).collect();
    let mut texts = vec![Vec::<Option<String>>::new(); 10];
    for run in outlines.values() {
        let subject = Some(bare_code(&run.header.serial));
        let row = std::iter::once(subject).chain(encoding::columns(run));
        for (column, text) in texts.iter_mut().zip(row) {
            column.push(text.as_deref().map(storable));
        }
    }
    let altered: Vec<bool> = outlines.values().map(|run| run.is_altered).collect();
    let bytes: Vec<Vec<u8>> = outlines.values().map(encoding::encode).collect();
    let (mut likenesses, mut values_only) = (Vec::new(), Vec::new());
    for run in outlines.values() {
        let likeness = run.likeness();
        likenesses.push(likeness.map(|likeness| likeness.0));
        values_only.push(likeness.map(|likeness| encoding::encode_values(run, likeness)));
    }
    let mut values: Vec<&dyn Value> = vec![&ids];
    values.extend(texts.iter().map(|column| column as &dyn Value));
    values.extend([&altered as &dyn Value, &bytes, &likenesses, &values_only]);
    use_values(&values)
}

fn put_layouts(session: &mut Session, outlines: &Outlines) -> Fallible<()> {
    let layouts = outlines.values().map(|run| (run.layout.id.0, &run.layout));
    let insert = "INSERT INTO panelcheck.layouts VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET json = $2 WHERE layouts.json <> $2";
    for (id, layout) in BTreeMap::from_iter(layouts) {
        session.execute(insert, &[&id, &layout.json()])?;
    }
    Ok(())
}

/// Gives the columns of the table `names`.
fn with_names<T>(names: &BTreeSet<Name>, use_values: impl FnOnce(&[&dyn Value]) -> T) -> T {
    /// The key holds a name twice, and an index takes only 2,704 bytes.
    const LONGEST: usize = 1000;
    let column = |text: &dyn Fn(&Name) -> String| {
        let short = names.iter().filter(|name| name.text.len() <= LONGEST);
        Vec::from_iter(short.map(|name| Some(storable(&text(name)))))
    };
    use_values(&[
        &column(&Name::code),
        &column(&|name| name.kind.to_string()),
        &column(&|name| name.text.clone()),
        &column(&|name| reversed(&name.code())),
    ])
}
