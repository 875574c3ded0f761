//! The image, and what is known of the camera that took it.

use super::Args;
use crate::analysis::image::{Frame, Sensor};
use crate::base::error::InputError;
use crate::bench::camera::calibration::Calibration;
use crate::cli::options::Common;
use crate::cli::outcome::Failure;
use crate::cli::terminal::warn;
use crate::import::account::{Account, Basis, Topic};
use crate::import::image::{self, Certainty, Channel, Image, PageChoice, Request};
use crate::record;
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use crate::station::{StationFile, calibrate};
use crate::store::Store;
use std::path::Path;

/// Images and their decoders may take this much, which leaves the rest of 256 MiB to the program itself.
const MOST_BYTES: usize = 224 << 20;

fn bytes_of(frame: &Frame) -> usize {
    size_of_val(&frame.counts[..])
}

/// All the files of one command.
pub struct Inputs {
    pub image: Image,
    pub white: Option<Frame>,
    pub sensor: Sensor,
    /// This is the less certain of the codings of the image and its flat field.
    pub coding: Certainty,
    /// How each further file was read, by the name of its option.
    pub beside: Vec<(&'static str, Account)>,
}

impl Args {
    pub(super) fn read_image(&self) -> Result<Image, InputError> {
        let page = self.page.map_or(PageChoice::NotGiven, PageChoice::Given);
        let mut image = self.read(&self.file, page, MOST_BYTES)?;
        if let Some(distance) = self.distance_mm {
            let told = format!("taken from {distance} mm, whatever its focal length");
            let basis = Basis::Option("--distance-mm");
            image.account.take(Topic::Layout, told, basis);
        }
        Ok(image)
    }

    fn read(&self, path: &Path, page: PageChoice, most_bytes: usize) -> Result<Image, InputError> {
        let is_neutral =
            self.model.is_some() && matches!(self.pattern, Pattern::White | Pattern::Grey);
        let channel = if is_neutral {
            Channel::Luminance
        } else {
            Channel::Brightest
        };
        let request = Request {
            coding: self.coding,
            orientation: self.orientation,
            page,
            channel,
            most_bytes,
        };
        let image = image::read(path, request)?;
        // Without a model only the corners are needed, and they can be found under any curve.
        if let Certainty::NotUnderstood(place) = image.coding
            && self.model.is_some()
        {
            let why = format!(
                "{place} states a coding that is not linear, sRGB or a plain gamma; convert the image to one of those, or say which it is with --coding"
            );
            return Err(InputError::in_file(path.display(), why));
        }
        Ok(image)
    }

    /// Checks that two images have one scale, since their counts are subtracted or compared.
    fn check_scale(&self, path: &Path, other: &Image, image: &Image) -> Result<(), InputError> {
        if other.scale != image.scale {
            let why = format!(
                "it is {}, and {} is {}; save both the same way",
                other.scale,
                self.file.display(),
                image.scale
            );
            return Err(InputError::in_file(path.display(), why));
        }
        Ok(())
    }

    /// Checks that two images have one orientation, since hot pixels and shading belong to the sensor.
    fn check_orientation(
        &self,
        path: &Path,
        other: &Image,
        image: &Image,
    ) -> Result<(), InputError> {
        if other.orientation != image.orientation {
            let why = format!(
                "its orientation is {}, and that of {} is {}; if both are stored as the sensor gave them, give the image's with --orientation",
                other.orientation,
                self.file.display(),
                image.orientation
            );
            return Err(InputError::in_file(path.display(), why));
        }
        Ok(())
    }
}

impl Inputs {
    pub fn read(args: &Args, image: Image) -> Result<Self, InputError> {
        let mut inputs = Self {
            white: None,
            sensor: Sensor::ideal(&image.frame),
            coding: image.coding,
            beside: Vec::new(),
            image,
        };
        if let Some(path) = &args.white {
            inputs.add_white(args, path)?;
        }
        if let Some(path) = &args.dark {
            inputs.add_dark(args, path)?;
        }
        if let Some(path) = &args.flat {
            inputs.add_flat(args, path)?;
        }
        Ok(inputs)
    }

    fn bytes_left(&self) -> usize {
        let held = bytes_of(&self.image.frame) + self.white.as_ref().map_or(0, bytes_of);
        MOST_BYTES.saturating_sub(held)
    }

    /// The analysis holds up to three grids of the panel's pixels.
    pub fn check_memory(&self, args: &Args, model: &Model) -> Result<(), InputError> {
        let pixels = usize::from(model.resolution.width) * usize::from(model.resolution.height);
        if 3 * size_of::<f32>() * pixels > self.bytes_left() {
            let why = "it leaves too little memory to judge a panel of this resolution; save it with fewer pixels";
            return Err(InputError::in_file(args.file.display(), why));
        }
        Ok(())
    }

    fn read_beside(
        &mut self,
        args: &Args,
        option: &'static str,
        path: &Path,
    ) -> Result<Image, InputError> {
        let other = args.read(path, PageChoice::Unavailable, self.bytes_left())?;
        self.beside.push((option, other.account.clone()));
        Ok(other)
    }

    fn add_white(&mut self, args: &Args, path: &Path) -> Result<(), InputError> {
        let white = self.read_beside(args, "white", path)?;
        args.check_scale(path, &white, &self.image)?;
        let size = |frame: &Frame| (frame.width, frame.height);
        if size(&white.frame) != size(&self.image.frame) {
            return Err(InputError::new(
                "the image under --white has another size; take both with one camera",
            ));
        }
        self.white = Some(white.frame);
        Ok(())
    }

    fn add_dark(&mut self, args: &Args, path: &Path) -> Result<(), InputError> {
        let dark = self.read_beside(args, "dark", path)?;
        args.check_scale(path, &dark, &self.image)?;
        args.check_orientation(path, &dark, &self.image)?;
        let mut dark = dark.frame;
        // A dark frame's highest count does not show the camera's full scale.
        dark.full_scale = dark.full_scale.max(self.image.frame.full_scale);
        let lit_scale = image::least_scale(self.white.as_ref().unwrap_or(&self.image.frame));
        self.sensor
            .learn_dark(&dark, lit_scale)
            .map_err(|bad| InputError::in_file(path.display(), bad))
    }

    fn add_flat(&mut self, args: &Args, path: &Path) -> Result<(), InputError> {
        let flat = self.read_beside(args, "flat", path)?;
        if args.dark.is_some() {
            args.check_scale(path, &flat, &self.image)?;
        }
        args.check_orientation(path, &flat, &self.image)?;
        self.coding = self.coding.max(flat.coding);
        let mut flat = flat.frame;
        flat.full_scale = image::least_scale(&flat);
        self.sensor
            .learn_flat(&flat)
            .map_err(|bad| InputError::in_file(path.display(), bad))
    }
}

/// What a station knows of its camera.
pub struct StationCamera {
    pub file: StationFile,
    pub calibration: Calibration,
}

impl StationCamera {
    pub fn load(station: &str, model: &Model, common: &Common) -> Result<Self, Failure> {
        let file = StationFile::find(station)?;
        let folder = common.data(file.is_simulated());
        let stored = match Store::read(&folder)? {
            Some(store) => calibrate::camera::stored(&store, &file.name, model)?,
            None => None,
        };
        let Some(calibration) = stored.filter(|stored| stored.is_for(&model.points.places)) else {
            return Err(Failure::usage(format!(
                "{}: there is no calibration of {} for this model here; run `panelcheck calibrate`, or name the records with --data",
                folder.display(),
                file.name
            )));
        };
        if calibration.expires < record::now().date_naive() {
            warn(format!(
                "warning: the calibration expired on {}, and holds only for an image from before then",
                calibration.expires
            ));
        }
        Ok(Self { file, calibration })
    }
}
