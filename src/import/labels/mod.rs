//! The words with which people mark a row of a sheet as something other than a reading.

pub mod subject;
pub mod words;

use crate::base::names::plain;

pub const COLONS: [char; 2] = [':', '：'];
/// No panel, person or shift is called any of these.
const SURE_SUMMARIES: &str = "total subtotal average avg mean median stdev stddev deviation variance cpk ppk spec specs \
    specification lsl usl lcl ucl uniformity summary minimum maximum";
/// These count only where the label has no other word.
const LIKELY_SUMMARIES: &str = "sum count n r x bar xbar ave min max range std dev sd sigma cv ca cp pp limit limits lower \
    upper target typ typical nominal tolerance standard criteria criterion delta result judge judgement judgment verdict \
    yield value qty quantity s d";
const SUMMARY_IN_CHINESE: &str = "合计 合計 总计 總計 总和 總和 小计 小計 平均 均值 最大 最小 最高 最低 极差 極差 全距 标准差 標準差 \
    标准值 標準值 标准偏差 標準偏差 方差 变异 變異 样本数 樣本數 规格 規格 上限 下限 中位 判定 结果 結果 均匀 均勻 均齊 数量 數量";
const SIGNATURE_WORDS: &str = "inspector inspected checked checker approved approval approver tested tester operator \
    prepared reviewed verified signed signature date remark remarks note notes comment comments page lot model supplier";
const SIGNATURE_IN_CHINESE: &str = "检验 檢驗 审核 審核 核准 批准 测试 測試 签名 簽名 日期 备注 備註 制表 製表 批号 批號 型号 型號";

/// Gives a label in lower case and without a unit. A code such as `MAX-0012` is a serial ID, and gives an empty name.
fn name_of(label: &str) -> String {
    let name = super::fields::name_and_unit(label).0;
    let is_code = name.contains(|c: char| c.is_ascii_digit())
        && !name.contains([' ', ':', '：', '=', 'σ', 'Σ', '+', '±']);
    if is_code {
        String::new()
    } else {
        name.to_lowercase()
    }
}

fn words_of(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
}

fn has_word(name: &str, words: &str, in_chinese: &str) -> bool {
    if words_of(name).any(|word| is_among(word, words)) {
        return true;
    }
    if name.is_ascii() {
        return false;
    }
    let unspaced = name.replace(char::is_whitespace, "");
    in_chinese.split(' ').any(|word| unspaced.contains(word))
}

pub fn is_among(word: &str, words: &str) -> bool {
    // For words as short as these, splitting bytes is several times quicker than splitting text.
    let mut known = words.as_bytes().split(|byte| *byte == b' ');
    known.any(|known| known == word.as_bytes())
}

/// Tells whether a label can only be a summary's, such as `Avg`, `Spec (cd/m2)` or `平均值`.
pub fn is_surely_summary(label: &str) -> bool {
    let name = name_of(label);
    has_word(&name, SURE_SUMMARIES, SUMMARY_IN_CHINESE) || name.ends_with('σ')
}

/// Tells whether a label could be a summary's. `Min.` and `R` could be, but may also be names.
pub fn may_be_summary(label: &str) -> bool {
    let name = name_of(label);
    let is_likely = |word: &str| is_among(word, LIKELY_SUMMARIES) || is_among(word, "标准 標準");
    words_of(&name).next().is_some() && (is_surely_summary(label) || words_of(&name).all(is_likely))
}

/// Tells whether a label among serial IDs is a summary's. A single letter there is a serial ID.
pub fn is_summary(label: &str) -> bool {
    label.len() > 1 && may_be_summary(label)
}

/// Splits a text such as `Unit: fL` into its label and its value.
pub fn split_at_colons(text: &str) -> impl Iterator<Item = &str> {
    let parts = text.split(COLONS).map(str::trim);
    parts.filter(|part| !part.is_empty())
}

/// Tells whether a label is a signature, such as `Inspector: QA1` or `审核`.
pub fn is_signature(label: &str) -> bool {
    has_word(&name_of(label), SIGNATURE_WORDS, SIGNATURE_IN_CHINESE) || label.contains(COLONS)
}

/// Tells whether a label is one such as `Inspector` or `Date:`, whose name or date is in another cell.
pub fn is_signature_alone(label: &str) -> bool {
    let name = name_of(label);
    let is_one_word = words_of(&name)
        .all(|word| is_among(word, SIGNATURE_WORDS) || word == "by" || !word.is_ascii());
    is_one_word
        && has_word(&name, SIGNATURE_WORDS, SIGNATURE_IN_CHINESE)
        && !name.contains(char::is_numeric)
}

/// Tells whether a cell says that nothing was measured, as `n/a` and `--` do.
pub fn marks_missing(cell: &str) -> bool {
    const MARKS: &str = "na nan nil none null nd nm nt tbd missing nodata notmeasured nottested skip skipped x \
        无 無 缺 缺失 未测 未測 未测试 未測試";
    let letters = plain(cell);
    letters.is_empty() || is_among(&letters, MARKS)
}

/// Tells whether a cell is what a meter, a spreadsheet or a person writes where there is no reading.
pub fn marks_no_reading(cell: &str) -> bool {
    const MARKS: &str = "ol 0l over overflow overrange overload ovld ovf ovr or under underrange ur inf \
        err error div0 value ref num 溢出 超量程 超限";
    let is_beyond_a_bound = cell.starts_with('>') && super::fields::number(&cell[1..]).is_some();
    is_beyond_a_bound || marks_missing(cell) || is_among(&plain(cell), MARKS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_serial_that_holds_a_summary_word_is_a_serial() {
        for label in [
            "Avg",
            "MIN.",
            "Std. Dev.",
            "Average (cd/m2)",
            "Mean of 10",
            "平均值",
            "規格下限",
            "3σ",
            "X-bar",
            "Qty",
            "S.D.",
            "Mean+3s",
            "平 均",
        ] {
            assert!(is_summary(label), "{label}");
        }
        for serial in [
            "MAX-0012",
            "AVG01",
            "N 12",
            "A109B230CJL0042",
            "Sample 3",
            "标准件1",
            "Limit sample",
            "N",
        ] {
            assert!(!is_summary(serial), "{serial}");
        }
    }
}
