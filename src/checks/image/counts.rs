//! An image's defects under the rules of visual inspection, and which of those verdicts it can bear out.

use super::ImageCheck;
use crate::analysis::image::defects::{Findings, Found, Kind};
use crate::bench::camera::proposals::defect_of;
use crate::checks::visual::VisualCheck;
use crate::record::{Blame, Measurement};
use crate::spec::pattern::Pattern;
use crate::spec::visual::{Look, listed};

fn is_of(count: &Measurement, kind: Kind) -> bool {
    count.name().strip_prefix("visual.") == Some(kind.word())
}

fn advice(failure: &Measurement) -> &'static str {
    if is_of(failure, Kind::DarkDot) {
        "dust looks the same, so wipe the panel and have an inspector confirm it"
    } else {
        "have an inspector confirm it"
    }
}

impl ImageCheck<'_> {
    /// Lists the kinds of defect that this pattern can show. A dead blue subpixel is lost in white or grey.
    fn sought(&self) -> &'static [Kind] {
        match self.pattern {
            Pattern::Black => &[Kind::BrightDot, Kind::Line],
            Pattern::Red | Pattern::Green | Pattern::Blue => &[Kind::DarkDot, Kind::Line],
            Pattern::Grey => &[Kind::Line, Kind::Mura],
            _ => &[],
        }
    }

    /// Gives the verdict that each rule would have if the findings were certain.
    pub(super) fn as_found(&self, found: &[Found]) -> Vec<Measurement> {
        // SEMU holds for grey alone.
        let logged = found
            .iter()
            .filter(|found| found.kind != Kind::Mura || self.pattern == Pattern::Grey)
            .filter(|found| !self.is_hot_pixel(found))
            .map(|found| (defect_of(found), Look::Lit(self.pattern)));
        VisualCheck::new(self.model).judge_logged(&listed(logged))
    }

    /// Judges the rules for the defects that are sought, and any other rule that is broken. If there is a sound failure, a
    /// doubt does not make an ERROR.
    pub(super) fn counted(&self, findings: &Findings, fails_elsewhere: bool) -> Vec<Measurement> {
        let all = self.as_found(&findings.found);
        let fails_soundly =
            |count: &Measurement| count.is_bad() && self.why_no_failure(count, findings).is_none();
        let has_failed = fails_elsewhere || all.iter().any(fails_soundly);
        let mut counts = Vec::new();
        for count in all {
            let kind = self
                .sought()
                .iter()
                .copied()
                .find(|&kind| is_of(&count, kind));
            if count.is_bad() {
                counts.push(match self.why_no_failure(&count, findings) {
                    Some(why) if has_failed => count.withdrawn(Blame::Panel, why),
                    Some(why) => count.withdrawn(Blame::Station, why),
                    None => {
                        let advice = advice(&count);
                        count.noting(advice)
                    }
                });
            } else if !has_failed && let Some(why) = self.why_no_pass(&count, kind, findings) {
                counts.push(count.withdrawn(Blame::Station, why));
            } else if kind.is_some() {
                counts.push(count);
            }
        }
        counts
    }

    fn why_no_failure(&self, count: &Measurement, findings: &Findings) -> Option<&'static str> {
        if self.is_lossy {
            Some("it may come of the JPEG's compression; save the image as a PNG or TIFF")
        } else if !is_of(count, Kind::Mura) {
            None
        } else if findings.has_moire() || findings.is_too_noisy_for_lines {
            Some("it may be noise or moire; blur the lens a little")
        } else if !self.knows_flat {
            Some(
                "it may be the camera's own dust or shading; give an image of a uniform source with --flat",
            )
        } else {
            None
        }
    }

    /// Moire leaves lines, or more dots than a panel may have. A few specks that would pass as real dots are not stripes.
    fn is_striped(&self, findings: &Findings) -> bool {
        if !findings.has_moire() {
            return false;
        }
        let all = [&findings.found[..], &findings.in_moire].concat();
        findings
            .in_moire
            .iter()
            .any(|found| found.kind == Kind::Line)
            || self.as_found(&all).iter().any(Measurement::is_bad)
    }

    fn why_no_pass(
        &self,
        count: &Measurement,
        sought: Option<Kind>,
        findings: &Findings,
    ) -> Option<String> {
        let is_of_dots = sought.is_some_and(Kind::is_dot);
        let has_moire = if is_of(count, Kind::Line) {
            self.is_striped(findings)
        } else {
            is_of_dots && findings.has_moire()
        };
        let why = if has_moire {
            "part of the panel is finely striped, which may be moire; look at it, and blur the lens a little"
        } else if findings.is_too_noisy_for_lines && sought == Some(Kind::Line) {
            "the image has too much noise or moire to show every line"
        } else if findings.is_too_uneven_for_mura && sought == Some(Kind::Mura) {
            "the grey is uneven all over, which may be mura, moire or noise; have an inspector look at it"
        } else if is_of_dots {
            return findings.doubt.map(|doubt| doubt.to_string());
        } else {
            return None;
        };
        Some(why.to_owned())
    }
}
