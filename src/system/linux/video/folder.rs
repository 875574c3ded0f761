//! What a connector's folder under `/sys/class/drm` leads to: its buses, and its backlight.

use std::fs;
use std::path::{Path, PathBuf};

pub struct ConnectorFolder(pub PathBuf);

fn entries(folder: &Path) -> Vec<PathBuf> {
    let listed = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = listed.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

fn device_file(folder: &Path) -> Option<PathBuf> {
    Some(Path::new("/dev").join(folder.file_name()?))
}

impl ConnectorFolder {
    fn child(&self, prefix: &str) -> Option<PathBuf> {
        entries(&self.0).into_iter().find(|path| {
            let name = path.file_name().unwrap_or_default();
            name.to_string_lossy().starts_with(prefix)
        })
    }

    /// DisplayPort's I2C runs over AUX, which is a child. There, `ddc` may lead to the pins that only HDMI uses.
    pub fn ddc_device(&self) -> Option<PathBuf> {
        let linked = || self.0.join("ddc").canonicalize().ok();
        device_file(&self.child("i2c-").or_else(linked)?)
    }

    pub fn aux_device(&self) -> Option<PathBuf> {
        device_file(&self.child("drm_dp_aux")?)
    }

    pub fn power_savings(&self) -> PathBuf {
        self.0.join("amdgpu/panel_power_savings")
    }

    /// Gives the backlight that is the connector's child. A built-in connector that has none takes the computer's only one.
    pub fn backlight(&self, class: &Path, is_built_in: bool) -> Option<PathBuf> {
        let mut children = entries(&self.0).into_iter();
        if let Some(own) = children.find(|child| child.join("max_brightness").exists()) {
            return Some(own);
        }
        match &entries(class)[..] {
            [only] if is_built_in => Some(only.clone()),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_connector_uses_only_its_own_buses_and_backlight() {
        let root = tempfile::tempdir().unwrap();
        let at = |path: &str| root.path().join(path);
        for folder in [
            "eDP-1/i2c-5",
            "eDP-1/drm_dp_aux2",
            "eDP-1/intel_backlight/max_brightness",
            "HDMI-A-1",
            "LVDS-1",
            "i2c-3",
            "backlight/acpi_video0",
        ] {
            fs::create_dir_all(at(folder)).unwrap();
        }
        for link in ["eDP-1/ddc", "HDMI-A-1/ddc"] {
            std::os::unix::fs::symlink("../i2c-3", at(link)).unwrap();
        }
        let [edp, hdmi, lvds] =
            ["eDP-1", "HDMI-A-1", "LVDS-1"].map(|name| ConnectorFolder(at(name)));
        assert_eq!(edp.ddc_device(), Some("/dev/i2c-5".into()));
        assert_eq!(hdmi.ddc_device(), Some("/dev/i2c-3".into()));
        assert_eq!(lvds.ddc_device(), None);
        assert_eq!(edp.aux_device(), Some("/dev/drm_dp_aux2".into()));
        let class = at("backlight");
        assert_eq!(
            edp.backlight(&class, true),
            Some(at("eDP-1/intel_backlight"))
        );
        assert_eq!(
            lvds.backlight(&class, true),
            Some(at("backlight/acpi_video0"))
        );
        assert_eq!(hdmi.backlight(&class, false), None);
    }
}
