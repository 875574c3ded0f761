//! The headings and captions of packing lists, in English and in both Chinese scripts.

use crate::base::names::plain;
use crate::import::fields::name_and_unit;
use crate::import::labels::is_among;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Serial,
    /// A word such as `Panel`, which may head the serial IDs or be a description.
    Panel,
    Carton,
    Pallet,
    Model,
    /// A part number or a description, which may be the customer's own.
    Part,
    Supplier,
    Order,
    Lot,
    Quantity,
    Total,
}

const SERIAL_WORDS: &str = "sn sns sno serial serials serialno serialnos serialnum serialnumber serialnumbers serialid \
    serialids barcode barcodes 序号 序號 序列号 序列號 条码 條碼 条形码 條形碼 流水号 流水號";
const NUMBER_WORDS: &str =
    "no num number id code label name 号 號 号码 號碼 编号 編號 编码 編碼 名称 名稱";
/// Any of these may be followed by one of the words above.
const STEMS: [(Role, &str); 10] = [
    (
        Role::Panel,
        "panel panels module lcm lcd unit dut 面板 模组 模組",
    ),
    (
        Role::Carton,
        "carton ctn box case cno 箱 外箱 纸箱 紙箱 包装箱 包裝箱 卡通箱",
    ),
    (Role::Pallet, "pallet plt skid 栈板 棧板 托盘 托盤 卡板"),
    (Role::Model, "model 型号 型號 机种 機種 产品型号 產品型號"),
    (
        Role::Part,
        "part pn mpn customerpn product description 料号 料號 品名 品号 品號 物料 产品 產品 规格 規格",
    ),
    (Role::Supplier, "supplier vendor 供应商 供應商 厂商 廠商"),
    (
        Role::Order,
        "po order purchaseorder customerpo 订单 訂單 采购单 採購單 采购订单 採購訂單",
    ),
    (Role::Lot, "lot batch 批 批次"),
    (
        Role::Quantity,
        "qty quantity pcs qtypcs shipqty 数量 數量 出货数量 出貨數量",
    ),
    (
        Role::Total,
        "total subtotal grandtotal totalqty totalquantity totalpcs ttl 合计 合計 总计 總計 小计 小計 总数 總數 总数量 總數量",
    ),
];

/// Gives a heading without its case, punctuation and final number, so that `S/N 1` and `SN2` are alike.
pub fn stem(heading: &str) -> String {
    let name = plain(heading);
    name.trim_end_matches(char::is_numeric).to_owned()
}

/// A heading may be in two languages, or have a remark in brackets.
pub fn role_of(heading: &str) -> Option<Role> {
    const LONGEST: usize = 80;
    const MOST_DIGITS: usize = 2;
    if heading.len() > LONGEST || heading.matches(char::is_numeric).count() > MOST_DIGITS {
        return None;
    }
    [heading, name_and_unit(heading).0]
        .into_iter()
        .find_map(|text| {
            let (english, chinese): (String, String) = stem(text).chars().partition(char::is_ascii);
            role_of_name(&english).or_else(|| role_of_name(&chinese))
        })
}

fn role_of_name(name: &str) -> Option<Role> {
    if name.is_empty() {
        return None;
    }
    if is_among(name, SERIAL_WORDS) {
        return Some(Role::Serial);
    }
    for (role, stems) in STEMS {
        for ending in stems.split(' ').filter_map(|stem| name.strip_prefix(stem)) {
            let is_serial = is_among(ending, SERIAL_WORDS);
            let is_numbered = is_serial || is_among(ending, NUMBER_WORDS);
            match role {
                Role::Panel if is_numbered => return Some(Role::Serial),
                Role::Part | Role::Supplier if is_serial => return Some(Role::Serial),
                _ if is_numbered || ending.is_empty() => return Some(role),
                _ => {}
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_is_known_in_either_language_or_both() {
        for (role, headings) in [
            (
                Some(Role::Serial),
                "S/N|Serial No.|Panel ID|序號|序列号|SN 12|產品序號\nProduct S/N|Ｓ／Ｎ",
            ),
            (
                Some(Role::Carton),
                "Carton No.|Box ID|箱號|C/No.|Carton S/N|外箱条码|箱号 (Carton)",
            ),
            (Some(Role::Pallet), "Pallet S/N|棧板號"),
            (Some(Role::Quantity), "Q'ty (pcs)|數量"),
            (
                None,
                "No.|Carton Qty|Serial ID II|Total weight|SN000042|Packing list with S/N",
            ),
        ] {
            for heading in headings.split('|') {
                assert_eq!(role_of(heading), role, "{heading}");
            }
        }
    }
}
