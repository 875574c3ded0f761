# What every page of the web view says: [English, Simplified Chinese, Traditional Chinese]. {0}, {1} ... are filled in.
# The Chinese is machine-made: no native speaker has reviewed it. The console's texts can be used too.
nav.overview: ["Overview", "总览", "總覽"]
nav.runs: ["Runs", "测试记录", "測試記錄"]
nav.lots: ["Lots", "批次", "批次"]
nav.holds: ["Holds", "暂扣", "暫扣"]
nav.suppliers: ["Suppliers", "供应商", "供應商"]
nav.stations: ["Stations", "工位", "工站"]
nav.pages: ["Pages", "页面", "頁面"]
nav.language: ["Language", "语言", "語言"]
nav.skip: ["Skip to the content", "跳到正文", "跳到內文"]
page.made: ["As of {0} · panelcheck {1}", "数据截至 {0} · panelcheck {1} · 中文为机器翻译", "資料截至 {0} · panelcheck {1} · 中文為機器翻譯"]
search.title: ["Search", "搜索", "搜尋"]
search.hint: ["Serial ID, lot or carton", "序列号、批次或箱号", "序號、批次或箱號"]
search.for-it: ["Search for it", "搜索相近的名称", "搜尋相近的名稱"]

banner.simulated: ["SIMULATED. No real panel was tested.", "模拟 SIMULATED：没有测试任何真实面板。", "模擬 SIMULATED：沒有測試任何真實面板。"]
banner.missing:
  - "Records are missing or altered. Trust no standing or figure here. Nothing is certified until this is fixed."
  - "记录缺失或已被改动。请勿信任此处的状态和数据。修复之前不出具任何证书。"
  - "記錄缺失或已被改動。請勿信任此處的狀態和資料。修復之前不出具任何證書。"
banner.shared:
  - "Only this station's runs are counted here. What it knows of the other stations is {0} old. panelcheck serve --central shows all stations."
  - "此处只统计本工位的测试。其他工位的信息是 {0} 以前的。panelcheck serve --central 可显示所有工位。"
  - "此處只統計本工站的測試。其他工站的資訊是 {0} 以前的。panelcheck serve --central 可顯示所有工站。"
banner.shared-unheard:
  - "Only this station's runs are counted here. The other stations' results and holds may be missing. panelcheck serve --central shows all stations."
  - "此处只统计本工位的测试，可能缺少其他工位的结果和暂扣信息。panelcheck serve --central 可显示所有工位。"
  - "此處只統計本工站的測試，可能缺少其他工站的結果和暫扣資訊。panelcheck serve --central 可顯示所有工站。"
banner.unchecked: ["{0}.", "部分记录无法核对：{0}", "部分記錄無法核對：{0}"]
lost.server: ["The server does not answer, so this page may be out of date. Trying again…", "服务器没有应答，本页可能已过时。正在重试…", "伺服器沒有回應，本頁可能已過時。正在重試…"]
lost.records: ["The records cannot be reached, so this page may be out of date. Trying again…", "无法读取记录，本页可能已过时。正在重试…", "無法讀取記錄，本頁可能已過時。正在重試…"]

problem.host: ["Unknown host name", "未知的主机名", "未知的主機名稱"]
problem.host.fix: ["Use the address that the server printed, or start the server with --allow-host and this name.", "请使用服务器启动时显示的地址，或在启动时用 --allow-host 允许此名称。", "請使用伺服器啟動時顯示的位址，或在啟動時用 --allow-host 允許此名稱。"]
problem.password: ["A password is needed", "需要密码", "需要密碼"]
problem.password.fix: ["Load the page again, and give any user name and the server's password.", "请重新加载，输入任意用户名和服务器的密码。", "請重新載入，輸入任意使用者名稱和伺服器的密碼。"]
problem.method: ["This view only reads", "此页面只能查看", "此頁面只能檢視"]
problem.method.fix: ["Use the command line to change anything.", "如需更改，请使用命令行。", "如需變更，請使用命令列。"]
problem.large: ["The request is too large", "请求过大", "請求過大"]
problem.large.fix: ["Shorten the address, and send nothing with it.", "请缩短地址，且不要附带内容。", "請縮短位址，且不要附帶內容。"]
problem.busy: ["The server is busy", "服务器正忙", "伺服器忙碌中"]
problem.busy.fix: ["Too many pages are being asked for. Try again in a few seconds.", "请求过多，请几秒后重试。", "請求過多，請幾秒後重試。"]
problem.slow: ["This page took too long", "此页面耗时过长", "此頁面耗時過長"]
problem.slow.fix: ["Choose fewer days, or use the command line, which has no time limit.", "请缩小日期范围，或使用没有时间限制的命令行。", "請縮小日期範圍，或使用沒有時間限制的命令列。"]
problem.no-page: ["There is no such page", "没有此页面", "沒有此頁面"]
problem.no-page.fix: ["Check the address, or search for a panel, a lot or a carton above.", "请核对地址，或在上方搜索面板、批次或箱号。", "請核對位址，或在上方搜尋面板、批次或箱號。"]
problem.unknown: ["Not in these records", "记录中没有找到", "記錄中沒有找到"]
problem.unknown.fix: ["Check the spelling, or search for a part of the name.", "请核对拼写，或搜索名称的一部分。", "請核對拼寫，或搜尋名稱的一部分。"]
problem.filter: ["A filter is not valid", "筛选条件无效", "篩選條件無效"]
problem.filter.fix: ["Go back and correct it, or clear the filters.", "请返回更正，或清除筛选条件。", "請返回更正，或清除篩選條件。"]
problem.empty: ["No records yet", "还没有记录", "還沒有記錄"]
problem.empty.fix:
  - "This page fills in when the first panel is tested. If you expected records, check the server's --data or --central. To try the pages, make simulated records with panelcheck sim history."
  - "测试第一片面板后，本页会自动显示。如果本应有记录，请核对服务器的 --data 或 --central。如想试用，可用 panelcheck sim history 生成模拟记录。"
  - "測試第一片面板後，本頁會自動顯示。如果本應有記錄，請核對伺服器的 --data 或 --central。如想試用，可用 panelcheck sim history 產生模擬記錄。"
problem.not-ready: ["Still reading the records", "正在读取记录", "正在讀取記錄"]
problem.not-ready.fix: ["The server has only just begun to read them. Try again shortly.", "服务器刚开始读取记录，请稍后重试。", "伺服器剛開始讀取記錄，請稍後重試。"]
problem.altered: ["Records were altered", "记录已被改动", "記錄已被改動"]
problem.altered.fix: ["This page cannot be vouched for, so it is not shown. Tell QA.", "无法保证此页面的内容，因此不予显示。请通知品管。", "無法保證此頁面的內容，因此不予顯示。請通知品管。"]
problem.lost: ["The records cannot be reached", "无法读取记录", "無法讀取記錄"]
problem.lost.fix: ["This page comes back when they do. If this lasts, tell the test engineer.", "记录恢复后，本页会自动恢复。如果问题持续，请联系测试工程师。", "記錄恢復後，本頁會自動恢復。如果問題持續，請聯絡測試工程師。"]
problem.bug: ["This page could not be made", "无法生成此页面", "無法產生此頁面"]
problem.bug.fix: ["The records are not affected. Tell the test engineer which address you asked for.", "记录不受影响。请把此地址告知测试工程师。", "記錄不受影響。請把此位址告知測試工程師。"]

filter.title: ["Filters", "筛选", "篩選"]
filter.apply: ["Apply", "应用", "套用"]
filter.more: ["More filters", "更多条件", "更多條件"]
filter.clear: ["Clear the filters", "清除筛选", "清除篩選"]
filter.remove: ["Remove {0}", "移除 {0}", "移除 {0}"]
filter.any: ["Any", "全部", "全部"]
filter.day-and-range: ["Give `date`, or `from` and `to`, but not both.", "date 不能与 from、to 同时使用。", "date 不能與 from、to 同時使用。"]
filter.from: ["From", "开始日期", "開始日期"]
filter.to: ["To", "结束日期", "結束日期"]
filter.date: ["Day", "日期", "日期"]
filter.shift: ["Shift", "班次时段", "班別時段"]
filter.model: ["Model", "型号", "型號"]
filter.plan: ["Plan", "方案", "方案"]
filter.station: ["Station", "工位", "工站"]
filter.operator: ["Operator", "操作员", "操作員"]
filter.supplier: ["Supplier", "供应商", "供應商"]
filter.lot: ["Lot", "批次", "批次"]
filter.carton: ["Carton", "箱号", "箱號"]
filter.instrument: ["Instrument", "仪器", "儀器"]
filter.made-from: ["Made from", "生产日期起", "生產日期起"]
filter.made-to: ["Made to", "生产日期止", "生產日期止"]
filter.verdict: ["Verdict", "判定", "判定"]
filter.failed: ["Failed on", "不良项目", "不良項目"]

table.download: ["Download", "下载", "下載"]
table.empty: ["Nothing matches.", "没有符合条件的内容。", "沒有符合條件的內容。"]
table.first: ["The first {0} of {1} rows. A download has them all.", "共 {1} 行，显示前 {0} 行。下载的文件包含全部。", "共 {1} 列，顯示前 {0} 列。下載的檔案包含全部。"]
table.first-bounded: ["The first {0} of {1} rows. A download has the first {2}.", "共 {1} 行，显示前 {0} 行。下载的文件包含前 {2} 行。", "共 {1} 列，顯示前 {0} 列。下載的檔案包含前 {2} 列。"]
table.formats: ["The format must be `csv` or `xlsx`.", "格式只能是 csv 或 xlsx。", "格式只能是 csv 或 xlsx。"]
column.serial: ["Serial ID", "序列号", "序號"]
column.panels: ["Panels", "面板", "面板"]

# The console has the other verdicts.
verdict.skipped: ["SKIPPED", "未测", "未測"]
verdict.accept: ["ACCEPT", "接收 ACCEPT", "允收 ACCEPT"]
verdict.reject: ["REJECT", "拒收 REJECT", "拒收 REJECT"]
verdict.hold: ["HOLD", "待品管判定 HOLD", "待品管判定 HOLD"]
verdict.undecided: ["UNDECIDED", "检验中", "檢驗中"]
verdict.abandoned: ["ABANDONED", "已放弃", "已放棄"]
