//! The text of a desk bench's station file.

use crate::station::survey::Screen;

const OPENING: &str = "\
# A desk bench, written by `panelcheck setup`. docs/reference/station-file.md explains each key.
# It has no supply and no digitizer, so it tests no current and no power sequence, and every verdict says so.
format: 1
name: desk-1
";

const COLORIMETER: &str = "  colorimeter:
    driver: spotread
    # display_type: n                  # `spotread -?` lists your meter's letters under -y
    # correction_file: white-led.ccss  # one for this kind of backlight narrows the uncertainty
";

pub struct DeskStation<'a> {
    pub screen: &'a Screen,
    /// The answer about a converter board, where the kind of connector leaves a doubt.
    pub converter: Option<bool>,
    pub has_meter: bool,
}

impl DeskStation<'_> {
    pub fn text(&self) -> String {
        let device = serde_json::Value::from(self.screen.device.display().to_string());
        let connector = &self.screen.connector.name;
        let mut text = format!(
            "{OPENING}\ninstruments:\n  screen:\n    driver: drm\n    device: {device}\n    connector: {connector}\n"
        );
        if let Some(converter) = self.converter {
            text += &format!("    converter: {converter}\n");
        }
        if self.has_meter {
            text += COLORIMETER;
        }
        text += "\npatterns: screen\n";
        let mut by_eye = vec!["visual"];
        if self.screen.edid.is_some() {
            text += "ddc: screen\n";
            by_eye.insert(0, "edid");
        }
        let mut all = by_eye.clone();
        if self.has_meter {
            text += "meter: colorimeter\n\nmethod:\n  warm_up_s: 2  # a datasheet usually asks for 15 to 30 minutes\n";
            let before_visual = all.len() - 1;
            all.splice(
                before_visual..before_visual,
                ["luminance", "contrast", "color", "readings", "gamma"],
            );
        }
        text += &format!("\nplans:\n  line:\n    steps: [{}]\n", all.join(", "));
        if self.has_meter {
            text += &format!("  eyes:\n    steps: [{}]\n", by_eye.join(", "));
        }
        text
    }
}
