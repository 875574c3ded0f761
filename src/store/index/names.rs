//! Finds names by any part of them. The same SQL serves SQLite and PostgreSQL.

use crate::store::StoreResult;
use crate::store::indexed::{Name, Names, Search};
use std::collections::BTreeSet;

/// The rest of each code is indexed from every fourth character, so one of a text's first four characters is at such a place.
const STRIDE: usize = 4;
/// The last of those places, counted from 1.
const LAST_PLACE: usize = 33;
/// A text of this length has at least four characters from that place on. Fewer would fit too many names.
const SHORTEST_INDEXED: usize = 2 * STRIDE - 1;
/// In a longer code, such a text may begin after the last place.
const LONGEST_INDEXED: usize = LAST_PLACE + SHORTEST_INDEXED - 1;
/// Reading this many names takes no time that a person would notice.
const FEW: usize = 20_000;

/// An index finds the names that end in a text by the start of their reversed codes.
pub fn reversed(code: &str) -> String {
    code.chars().rev().collect()
}

/// Gives each place after the first, with the condition that a code is long enough to be indexed from there.
fn places() -> impl Iterator<Item = (usize, String)> {
    let places = (1..=LAST_PLACE).step_by(STRIDE).skip(1);
    places.map(|place| (place, format!("length(code) >= {}", place + STRIDE - 1)))
}

/// Gives the SQL that makes the indexes which `search` uses for the middle of names.
pub fn indexes_of_middles(table: &str) -> String {
    let index = |(place, condition)| {
        format!(
            "CREATE INDEX names_from_{place} ON {table} (substr(code, {place})) WHERE {condition};"
        )
    };
    let long = format!(
        "CREATE INDEX long_names ON {table} (code) WHERE length(code) > {LONGEST_INDEXED};"
    );
    places().map(index).chain([long]).collect()
}

fn begins_with(text: &str, start: &str) -> String {
    format!("{text} >= {start} AND {text} < {start} || '{}'", char::MAX)
}

/// Gives conditions that an index serves. Every code that has the text `$1` in it meets one of them.
fn candidates() -> Vec<String> {
    let mut conditions = vec![
        begins_with("code", "$1"),
        format!("length(code) > {LONGEST_INDEXED}"),
    ];
    for (place, is_indexed) in places() {
        for first in 1..=STRIDE {
            let fits = begins_with(
                &format!("substr(code, {place})"),
                &format!("substr($1, {first})"),
            );
            conditions.push(format!("{is_indexed} AND {fits}"));
        }
    }
    conditions
}

/// Searches a table of names. `query` runs some SQL whose two parameters are the code and its reverse.
pub fn search(
    table: &str,
    search: &Search,
    mut query: impl FnMut(&str, [&str; 2]) -> StoreResult<Vec<String>>,
) -> StoreResult<Names> {
    const HAS_TEXT: &str = "replace(code, $1, '') <> code";
    let select = format!("SELECT kind || ' ' || name FROM {table} WHERE $1 <> '' AND $2 <> ''");
    let (values, most) = ([search.code, &reversed(search.code)], search.most);
    let mut found = Vec::new();
    for (column, start) in [("code", "$1"), ("reversed", "$2")] {
        let range = begins_with(column, start);
        let sql = format!("{select} AND {range} ORDER BY {column} LIMIT {most}");
        found.extend(query(&sql, values)?);
    }
    let mut is_thorough = true;
    if search.code.chars().count() >= SHORTEST_INDEXED {
        let select_of = |condition| format!("{select} AND {condition} AND {HAS_TEXT}");
        let parts = Vec::from_iter(candidates().into_iter().map(select_of));
        found.extend(query(
            &format!("{} LIMIT {most}", parts.join(" UNION ALL ")),
            values,
        )?);
    } else if search.is_thorough
        || found.is_empty()
        || query(&format!("{select} LIMIT 1 OFFSET {FEW}"), values)?.is_empty()
    {
        found.extend(query(
            &format!("{select} AND {HAS_TEXT} LIMIT {most}"),
            values,
        )?);
    } else {
        is_thorough = false;
    }
    let name = |line: &String| {
        let (kind, text) = line.split_once(' ')?;
        Some(Name {
            kind: kind.parse().ok()?,
            text: text.to_owned(),
        })
    };
    let names: BTreeSet<Name> = found.iter().filter_map(name).collect();
    Ok(Names {
        found: Vec::from_iter(names),
        is_thorough,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use rusqlite::Connection;

    #[test]
    fn every_part_of_a_name_finds_it_and_a_long_part_reads_no_whole_table() {
        let database = Connection::open_in_memory().unwrap();
        database.execute_batch(include_str!("schema.sql")).unwrap();
        database
            .execute_batch(&indexes_of_middles("names"))
            .unwrap();
        let alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789甲乙丙丁戊己庚辛壬癸";
        let codes =
            Vec::from_iter((1..=46).map(|length| String::from_iter(alphabet.chars().take(length))));
        for code in &codes {
            let insert = "INSERT INTO names VALUES (?1, 'serial', ?1, ?2)";
            database.execute(insert, [code, &reversed(code)]).unwrap();
        }
        for (start, length) in (0..40).flat_map(|start| [2, 7, 9].map(|length| (start, length))) {
            let code = String::from_iter(alphabet.chars().skip(start).take(length));
            let wanted = Search {
                code: &code,
                most: 100,
                is_thorough: false,
            };
            let query = |sql: &str, values: [&str; 2]| {
                let mut plan = database
                    .prepare(&format!("EXPLAIN QUERY PLAN {sql}"))
                    .unwrap();
                for step in plan
                    .query_map(values, |row| row.get::<_, String>(3))
                    .unwrap()
                {
                    let step = step.unwrap();
                    assert!(
                        length < 7 || !step.starts_with("SCAN") || step.contains("long_names"),
                        "{step}"
                    );
                }
                let mut statement = database.prepare(sql).unwrap();
                let rows = statement.query_map(values, |row| row.get(0)).unwrap();
                Ok(rows.map(Result::unwrap).collect())
            };
            let found = search("names", &wanted, query).unwrap().found;
            let expected = codes.iter().filter(|name| name.contains(&code));
            assert!(found.iter().map(|name| &name.text).eq(expected), "{code}");
        }
    }
}
