//! Splits a cell's text into words, figures and units, whatever its script, case and spacing.

use super::is_among;
use crate::base::names::narrow;
use crate::base::units::Nits;
use crate::import::fields;

/// Chinese has no spaces, so its words are replaced by English ones. A word stands before any that it contains.
const CHINESE: &str = "坎德拉每平方米 尼特=nit|英尺朗伯 呎朗伯=fl|勒克斯=lx|照度=illuminance|亮度 辉度 輝度=luminance|\
    色温 色溫=cct|色度 色坐标 色座標=chromaticity|对比度 對比度 对比 對比=contrast|均匀性 均勻性 均匀度 均勻度=uniformity|\
    单位 單位=unit|型号 型號 机种 機種 机型 機型=model|画面 畫面 图案 圖案 图样 圖樣=pattern|项目 項目 参数 參數=item|\
    环境 環境=ambient|暗室 暗房=room|温度 溫度=temperature|湿度 濕度=humidity|电流 電流=current|电压 電壓=voltage|\
    占空比=duty|备注 備註 说明 說明=remark|日期=date|时间 時間=time|批号 批號=lot|供应商 供應商 厂商 廠商=supplier|\
    检验员 檢驗員 测试员 測試員 测量员 量測員 操作员 操作員 评价人 評價人 审核 審核 核准 批准 签名 簽名 制表 製表=operator|\
    外壳 外殼 机壳 機殼 边框 邊框=housing|银 銀=silver|仪器 儀器 设备 設備=meter|零件 样品 樣品 部件=part|测量值 量測值 測量值 数值 數值 读数 讀數=value|试验 試驗 次数 次數 次=trial|\
    测试点 測試點 测量点 量測點 測量點 测点 測點 点位 點位 点 點=point|横坐标 橫座標=x position|纵坐标 縱座標=y position|位置 坐标 座標=position|测试 測試 测量 量測 測量=test|\
    数据 數據=data|报告 報告 记录 記錄=report|灰阶 灰階 灰度 灰=grey|白=white|黑 暗态 暗態=black|红 紅=red|绿 綠=green|蓝 藍=blue|\
    全 纯 純=full|屏 场 場=field|中心 中央 中=centre|左=left|右=right|上=top|下=bottom|角=corner|内 內=inner|号 號=no|颜色 顏色=colour|色 第=";

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LuminanceUnit {
    pub name: &'static str,
    pub size: Nits,
}

impl LuminanceUnit {
    pub const USUAL: Self = Self::new("cd/m2", 1.0);
    pub const FOOT_LAMBERT: Self = Self::new("fL", Nits::FOOT_LAMBERT.0);

    const fn new(name: &'static str, nits: f64) -> Self {
        Self {
            name,
            size: Nits(nits),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unit {
    Luminance(LuminanceUnit),
    /// The unit measures light, as lux does, but cannot be converted to luminance.
    OtherLight,
    Length,
    Percent,
    Other,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Word {
    /// The text is in lower case. Only `Y` is kept, since `y` is a colour coordinate and `Y` is luminance.
    Text(String),
    Figure(f64),
    Unit(Unit),
    /// A bracket, a comma or the like.
    Break,
}

impl Word {
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn figure(&self) -> Option<f64> {
        match self {
            Self::Figure(figure) => Some(*figure),
            _ => None,
        }
    }

    pub fn unit(&self) -> Option<Unit> {
        match self {
            Self::Unit(unit) => Some(*unit),
            _ => None,
        }
    }

    /// Tells whether the word is in a list whose words are separated by spaces.
    pub fn is(&self, list: &str) -> bool {
        self.text().is_some_and(|text| is_among(text, list))
    }
}

pub fn has(words: &[Word], list: &str) -> bool {
    words.iter().any(|word| word.is(list))
}

fn in_english(text: &str) -> String {
    if text.is_ascii() {
        return text.to_owned();
    }
    let mut text: String = text.chars().map(narrow).collect();
    text = text.replace('㎡', "m2").replace('²', "2").replace('−', "-");
    for (spellings, english) in CHINESE.split('|').filter_map(|pair| pair.split_once('=')) {
        for spelling in spellings.split(' ') {
            if text.contains(spelling) {
                text = text.replace(spelling, &format!(" {english} "));
            }
        }
    }
    text
}

pub fn words(text: &str) -> Vec<Word> {
    with_units(&bare_words(text))
}

/// Splits a text, and leaves the names of units as the words that they are.
pub fn bare_words(text: &str) -> Vec<Word> {
    let text = in_english(text);
    let mut found = Vec::new();
    let mut rest = text.as_str();
    let mut previous = ' ';
    while let Some(first) = rest.chars().next() {
        let run = |belongs: fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
        let mut length = first.len_utf8();
        let is_sign = first == '-' && !previous.is_alphanumeric() && fields::has_figure(rest);
        if first.is_ascii_digit() || is_sign {
            length += figure_length(&rest[1..]);
            found.extend(rest[..length].parse().ok().map(Word::Figure));
        } else if first.is_alphabetic() {
            length = if first.is_ascii() {
                run(|c| c.is_ascii_alphabetic())
            } else {
                run(|c| c.is_alphabetic() && !c.is_ascii())
            };
            found.push(Word::Text(match &rest[..length] {
                "Y" => "Y".to_owned(),
                word => word.to_lowercase(),
            }));
        } else if first == '%' {
            found.push(Word::Unit(Unit::Percent));
        } else if "()[]【】,;:=|<>≤≥、。\n".contains(first) || (first == '-' && previous == ' ')
        {
            found.push(Word::Break);
        }
        previous = rest[..length].chars().next_back().unwrap_or(first);
        rest = &rest[length..];
    }
    found
}

fn figure_length(text: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let whole = digits(text);
    match text[whole..].strip_prefix('.').map(digits) {
        Some(decimals @ 1..) => whole + 1 + decimals,
        _ => whole,
    }
}

fn with_units(mut rest: &[Word]) -> Vec<Word> {
    let mut found = Vec::new();
    while let Some(first) = rest.first() {
        let (word, length) = match unit_at(rest) {
            Some((unit, length)) => (Word::Unit(unit), length),
            None => (first.clone(), 1),
        };
        found.push(word);
        rest = &rest[length..];
    }
    found
}

/// Gives the unit with which the words begin, and how many of them it takes.
fn unit_at(words: &[Word]) -> Option<(Unit, usize)> {
    let first = words[0].text()?;
    let next_is = |list| words.get(1).is_some_and(|word| word.is(list));
    let foot_lambert = Unit::Luminance(LuminanceUnit::FOOT_LAMBERT);
    let unit = match first {
        "cd" | "candela" | "candelas" | "cdm" | "mcd" | "kcd" => return Some(candelas(words)),
        "ft" | "foot" if next_is("l la lambert lamberts") => return Some((foot_lambert, 2)),
        "ft" | "foot" if next_is("c cd candle candles") => return Some((Unit::OtherLight, 2)),
        "fl" | "ftl" | "footlambert" | "footlamberts" => foot_lambert,
        "nit" | "nits" | "nt" => Unit::Luminance(LuminanceUnit::USUAL),
        "asb" | "apostilb" | "apostilbs" => {
            Unit::Luminance(LuminanceUnit::new("asb", std::f64::consts::FRAC_1_PI))
        }
        "lx" | "lux" | "klx" | "klux" | "fc" | "footcandle" | "footcandles" | "lm" | "lumen"
        | "lumens" | "sr" | "counts" | "adu" => Unit::OtherLight,
        "mm" | "cm" | "inch" | "inches" | "px" | "pixel" | "pixels" => Unit::Length,
        "percent" => Unit::Percent,
        "ma" | "mv" | "mw" | "kelvin" | "hz" | "db" | "ms" | "nm" => Unit::Other,
        _ => return None,
    };
    Some((unit, 1))
}

/// Reads `cd/m2`, `cd m-2`, `candela per square metre` and the like. Candelas alone are not a luminance.
fn candelas(words: &[Word]) -> (Unit, usize) {
    let between = words[1..]
        .iter()
        .take_while(|word| word.is("per sq square"));
    let mut length = 1 + between.count();
    let area = words.get(length).and_then(Word::text).unwrap_or_default();
    let is_metres = is_among(area, "m sqm metre meter");
    let unit = match words[0].text().unwrap_or_default() {
        "cdm" => {
            length -= 1;
            LuminanceUnit::USUAL
        }
        "mcd" if is_metres => LuminanceUnit::new("mcd/m2", 1e-3),
        "kcd" if is_metres => LuminanceUnit::new("kcd/m2", 1e3),
        "mcd" | "kcd" => return (Unit::OtherLight, 1),
        _ if is_metres => LuminanceUnit::USUAL,
        _ if is_among(area, "ft foot") => LuminanceUnit::new("cd/ft2", 1.0 / (0.3048 * 0.3048)),
        _ if area == "cm" => LuminanceUnit::new("cd/cm2", 1e4),
        _ => return (Unit::OtherLight, 1),
    };
    length += 1;
    // A wrong code page turns the square's sign into a letter.
    let is_square = |word: &&Word| match word {
        Word::Figure(power) => power.abs() == 2.0,
        Word::Text(text) => !text.is_ascii() && text.chars().count() == 1,
        _ => false,
    };
    length += words[length..].iter().take(2).take_while(is_square).count();
    (Unit::Luminance(unit), length)
}

/// Gives the unit, if the text is one and nothing else.
pub fn sole_unit(text: &str) -> Option<Unit> {
    let mut words = words(text);
    words.retain(|word| *word != Word::Break);
    match words[..] {
        [Word::Unit(unit)] => Some(unit),
        _ => None,
    }
}

/// Splits a cell such as `61.5 fL` where its number ends.
pub fn number_and_suffix(cell: &str) -> (&str, &str) {
    // Nearly every cell is a bare number.
    if cell
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte == b'.')
    {
        return (cell, "");
    }
    let is_of_number = |c: char| c.is_ascii_digit() || matches!(c, '+' | '-' | '−' | '.' | ',');
    match cell.find(|c| !is_of_number(c)) {
        Some(end @ 1..) if fields::number(cell).is_none() => (&cell[..end], cell[end..].trim()),
        _ => (cell, ""),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_is_known_however_it_is_spelt() {
        let nits = |text| match sole_unit(text) {
            Some(Unit::Luminance(unit)) => unit.size.0,
            other => panic!("{text}: {other:?}"),
        };
        for text in [
            "cd/m2",
            "[CD/M²]",
            "cd/㎡",
            "cd/m^2",
            "cd·m-2",
            "cd/mÂ²",
            "cdm2",
            "candela per square metre",
            "ｎｉｔ",
            "尼特",
        ] {
            assert_eq!(nits(text), 1.0, "{text}");
        }
        // A foot-lambert is 1/pi candelas a square foot.
        for text in ["fL", "ft-L", "Foot-Lamberts", "（ftL）"] {
            assert!((nits(text) * std::f64::consts::PI / nits("cd/ft2") - 1.0).abs() < 1e-6);
        }
        for text in ["lux", "cd", "foot-candles", "勒克斯"] {
            assert_eq!(sole_unit(text), Some(Unit::OtherLight), "{text}");
        }
    }
}
