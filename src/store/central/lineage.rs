//! Which entries a restored or cloned database began with. Only those are known to be earlier than its own.

use super::Central;
use crate::record::Ancestors;
use crate::store::StoreResult;

impl Central {
    pub(super) fn ancestors(&self, source: &str) -> StoreResult<Ancestors> {
        if !source.contains('/') {
            return Ok(Ancestors::new());
        }
        if let Some(known) = self.lineages.borrow().get(source) {
            return Ok(known.clone());
        }
        let mut ancestors = Ancestors::new();
        let mut child = source.to_owned();
        while let Some((parent, last)) = self.parent(&child)?
            && !ancestors.contains_key(&parent)
        {
            ancestors.insert(parent.clone(), last);
            child = parent;
        }
        let mut lineages = self.lineages.borrow_mut();
        lineages.insert(source.to_owned(), ancestors.clone());
        Ok(ancestors)
    }

    /// Finds the source that has the entry which this source's first entry is chained to, and that entry's position. An event
    /// that was copied in format 1 has no hash, and can only be the first source's.
    fn parent(&self, source: &str) -> StoreResult<Option<(String, i64)>> {
        let query = format!(
            "WITH links AS NOT MATERIALIZED (SELECT source, position, before, hash FROM {0}), \
             relatives AS (SELECT source, forked_after FROM {1} WHERE split_part(source, '/', 1) = split_part($1, '/', 1)) \
             SELECT parent.source, parent.position FROM relatives AS child \
             JOIN links AS first ON first.source = child.source AND first.position = child.forked_after + 1 \
             JOIN links AS parent ON parent.position = child.forked_after AND parent.source IN (SELECT source FROM relatives) \
             WHERE child.source = $1 AND (parent.hash = first.before OR parent.hash IS NULL) ORDER BY parent.hash NULLS LAST LIMIT 1",
            self.chain()?,
            self.sources()?
        );
        self.with(|session| match session.query(&query, &[&source])?.pop() {
            Some(row) => Ok(Some((row.try_get(0)?, row.try_get(1)?))),
            None => Ok(None),
        })
    }
}
