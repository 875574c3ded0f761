use super::*;
use crate::base::number::brief;

fn parsed(bytes: &[u8]) -> Result<Waveform, ReadError> {
    parse(|| Ok(bytes), bytes.len() as u64, &Options::default())
}

/// Gives each channel's name and last sample, the start and the interval.
fn gist(text: &str) -> Result<String, String> {
    let channels = parsed(text.as_bytes())
        .map_err(|error| match error {
            ReadError::Whole(why) => why.to_string(),
            ReadError::At(index, why) => format!("At({}, {:?}", index + 1, why.to_string()),
            ReadError::Io(cause) => cause.to_string(),
        })?
        .channels;
    let each = channels.iter().map(|each| {
        format!(
            "{}={} ",
            each.name,
            brief(each.trace.samples[each.trace.samples.len() - 1].into())
        )
    });
    Ok(format!(
        "{}from {} by {}",
        each.collect::<String>(),
        brief(channels[0].trace.start),
        brief(channels[0].trace.interval)
    ))
}

/// Makes twenty rows, in which `#` is the row's number.
fn rows(row: &str) -> String {
    (0..20)
        .map(|index| row.replace('#', &index.to_string()) + "\n")
        .collect()
}

/// The head of a file, a row, and its gist.
const LAYOUTS: &[(&str, &str, &str)] = &[
    (
        "X,CH1,Start,Increment,\nSequence,Volt,-2e-3,2e-5\n",
        "#,1.5,",
        "CH1=1.5 from -0.002 by 0.00002",
    ),
    (
        "X,CH1,CH2,\nSecond,Volt,Volt,\n",
        "#e-6,1,2,",
        "CH1=1 CH2=2 from 0 by 0.000001",
    ),
    (
        "x-axis,1,2\nsecond,Volt,Ampere\n-1E-06,,\n",
        "#E-06,+1.0E+00,+250E-03",
        "1=1 2=0.25 from 0 by 0.000001",
    ),
    (
        "N6700 datalog\n\n\"Sample interval: 0.001024\"\n\"Trigger sample: 0\"\n\nSample,\"Volt avg 1\",\"Curr avg 1\"\n\n",
        "#,3.3,0.3",
        "Volt avg 1=3.3 Curr avg 1=0.3 from 0 by 0.001024",
    ),
    (
        "Record Length,Analog:20\nHorizontal Units,us\nSource,CH1\nSecond,Volt\n",
        "#e-3,2",
        "CH1=2 from 0 by 0.001",
    ),
    (
        "Source,CH2,,-2e-6,1,\nVertical Units,mV,,-1e-6,1,\n",
        ",,,#e-6,500,",
        "CH2=0.5 from -0.000002 by 0.000001",
    ),
    (
        "Model,MSO3054\n,\nSample Interval,1e-3\nLabel,,\nTIME,CH1,CH2\n",
        "#e-3,1,2",
        "CH1=1 CH2=2 from 0 by 0.001",
    ),
    (
        "Zeit\tKanal A\tKanal B\n(ms)\t(V)\t(mA)\n\n",
        "#,0\t1,5\t250,0",
        "Kanal A=1.5 Kanal B=0.25 from 0 by 0.001",
    ),
    ("", "#e-9,-0.5", "CH1=-0.5 from 0 by 0.000000001"),
    (
        "My capture\n\nTime (µs);VCC [mV];icc_mA\r\n",
        "#;\"3300,0\";12,5\r\n",
        "VCC=3.3 icc=0.0125 from 0 by 0.000001",
    ),
    ("vcc,Time (ms)\n-,-\n", "3.3,#", "vcc=3.3 from 0 by 0.001"),
    (
        "in s,C1 in V,C2 in mA\n",
        "#e-3,1,2",
        "C1=1 C2=0.002 from 0 by 0.001",
    ),
    (
        "Time in milliseconds,vcc,icc mA\n",
        "#,1,2",
        "vcc=1 icc=0.002 from 0 by 0.001",
    ),
    (
        "時間(毫秒),電壓(伏),電流(毫安)\n",
        "#,1,2",
        "電壓=1 電流=0.002 from 0 by 0.001",
    ),
    ("timestamp,A,B\n", "#,1,2", "A=1 B=2 from 0 by 1"),
    (
        "time,CH1,CH2\nProbe,10X,1X\nms,V,mV\nCoupling,DC,AC\n",
        "#,1,2",
        "CH1=1 CH2=0.002 from 0 by 0.001",
    ),
    (
        "Time (s),Voltage (V),Voltage (mV)\n",
        "#,1,2",
        "Voltage 1=1 Voltage 2=0.002 from 0 by 1",
    ),
    (
        "Channel Data,CH 1,CH 2\nInverted = ,NO,YES\nTime (s),Voltage (V),Voltage (mV)\n",
        "#,1,2",
        "CH 1=1 CH 2=0.002 from 0 by 1",
    ),
    (
        "Model Name,DLM\nBlockNumber,1,1\nTraceName,CH1 ,CH3 \nVUnit,V ,mA \nHResolution,1E-05,1E-05\n\
             HOffset,-5E-04,-5E-04\nHUnit,s,s\nTime,03:04:05,03:04:05\n\n",
        ",1.5,2,",
        "CH1=1.5 CH3=0.002 from -0.0005 by 0.00001",
    ),
    (
        "Channel\t:,CH1\nTime interval\t:,10.00uS\n\nindex,CH1_Voltage(mV)\n",
        "#,1500",
        "CH1_Voltage=1.5 from 0 by 0.00001",
    ),
    (
        "; Channels (2/8): D0, D1\n; Samplerate: 2 MHz\nlogic,logic\n",
        "0,1",
        "D0=0 D1=1 from 0 by 0.0000005",
    ),
    (
        "Sample rate: 1 kSa/s\nvcc\n",
        "3.3",
        "vcc=3.3 from 0 by 0.001",
    ),
    (
        "Source,CH1,Source,CH2,\nVertical Units,V,Vertical Units,A,\nVertical Scale,2,Vertical Scale,0.5,\n\
             Sampling Period,1E-05,Sampling Period,1E-05,\nWaveform Data,,Waveform Data,,\n",
        "50,,25,,",
        "CH1=4 CH2=0.5 from 0 by 0.00001",
    ),
    (
        "Source,CH1,Source,CH2,\nMode,Detail,Mode,Detail,\nWaveform Data,,Waveform Data,,\n",
        "#e-3,1.5,#e-3,2,",
        "CH1=1.5 CH2=2 from 0 by 0.001",
    ),
    (
        "#timebase=2000(ps)\n,#voltbase=1000000(uV)\n#size=20\n",
        "#e-3,3280.0",
        "CH1=3.28 from 0 by 0.001",
    ),
    (
        "#timebase=2000(ns)\n,#voltbase=1000000(mv/100)\n#size=20\n",
        "#e-3,3.28",
        "CH1=3.28 from 0 by 0.001",
    ),
    (
        "Sample Interval,10,us\nvcc,icc\n",
        "3.3,1",
        "vcc=3.3 icc=1 from 0 by 0.00001",
    ),
    (
        "Sample Rate (kHz),100\nvcc,icc\n",
        "3.3,1",
        "vcc=3.3 icc=1 from 0 by 0.00001",
    ),
    (
        "CH1(V),CH2(mA),t0 =-5.0e-04, tInc = 1.0e-05,\n",
        "3.3,1,,",
        "CH1=3.3 CH2=0.001 from -0.0005 by 0.00001",
    ),
    ("Time(s), 0, 1\n", "#,1,0", "0=1 1=0 from 0 by 1"),
    (
        "# time (ms) vcc (V) icc [mA]\n",
        "# 3.3 1",
        "vcc=3.3 icc=0.001 from 0 by 0.001",
    ),
    (
        ",time (ms),vcc (V)\n",
        "#,#.5,3.3",
        "vcc=3.3 from 0.0005 by 0.001",
    ),
    (
        "Index   time   v(vcc)\n-------\n",
        "#\t#e-3\t3.3\t",
        "v(vcc)=3.3 from 0 by 0.001",
    ),
    (
        "Source,CH1,,-1,1,Source,CH3,,-1,2,\n",
        ",,,#,1,,,,#,2,",
        "CH1=1 CH3=2 from -1 by 1",
    ),
    (
        "X,CH1,D0,Start,Increment\nns,mV,STATE,0,10\n",
        "#0,1500,1",
        "CH1=1.5 D0=1 from 0 by 0.00000001",
    ),
    (
        "X,CH1,Start,Increment\n,Volt,-1,1e-3\n",
        "#,1.5",
        "CH1=1.5 from -1 by 0.001",
    ),
    (
        "Sample interval,10 us\ntime,vcc\n",
        "#0,1.5",
        "vcc=1.5 from 0 by 0.00001",
    ),
    (
        "All times in ms\ntime,vcc\n",
        "#,1.5",
        "vcc=1.5 from 0 by 0.001",
    ),
    (
        "Delay (ms),5\nScale,500 mV\ntime,vcc\n",
        "#,1.5",
        "vcc=1.5 from 0 by 1",
    ),
    (
        "time,unit,icc,unit\n",
        "#,ms,250,mA",
        "icc=0.25 from 0 by 0.001",
    ),
    (
        "Date,Time,vcc\n",
        "2026-03-02,08:00:#,1.5",
        "vcc=1.5 from 0 by 1",
    ),
    (
        "Timestamp,Elapsed (ms),vcc\n",
        "02/03/2026 08:00:00,#,1.5",
        "vcc=1.5 from 0 by 0.001",
    ),
    (
        "time (s),time (ms),vcc\n",
        "#e-3,#,1.5",
        "vcc=1.5 from 0 by 0.001",
    ),
    ("", "#e-3,1,#e-3,2", "CH1=1 CH2=2 from 0 by 0.001"),
    ("t vcc\n", "  #   3.3", "vcc=3.3 from 0 by 1"),
];

#[test]
fn a_fuzzed_capture_is_refused_or_is_finite_and_can_be_searched() {
    use crate::analysis::edges::{Edges, Expect};
    let seeds: Vec<String> = LAYOUTS
        .iter()
        .map(|(head, row, _)| format!("{head}{}", rows(row)))
        .collect();
    crate::base::fuzz::fuzz(&seeds, 3000, |bytes| {
        let Ok(Waveform { channels, .. }) = parsed(bytes) else {
            return false;
        };
        for Channel { trace, .. } in channels {
            assert!(trace.start.is_finite() && trace.interval.is_finite() && trace.interval > 0.0);
            assert!(
                !trace.samples.is_empty() && trace.samples.iter().all(|sample| sample.is_finite())
            );
            Edges::find(&trace, Expect::default()).ok();
        }
        true
    });
}

#[test]
fn each_makers_layout_is_read_in_its_stated_units() {
    for &(head, row, expected) in LAYOUTS {
        assert_eq!(
            gist(&format!("{head}{}", rows(row))).as_deref(),
            Ok(expected),
            "{head}"
        );
    }
}

#[test]
fn what_would_be_misread_is_refused_with_its_place() {
    let good = format!("time,vcc\n{}", rows("#,1"));
    for (text, message) in [
        (
            good.replace("\n7,1", "\n7,1x"),
            "At(9, \"`1x` in column 2 is not a number",
        ),
        (good.replace("\n0,1", "\n#N/A,0.5"), "At(2,"),
        (
            format!("time,vcc,icc\n{}", rows("#,1,2 mA")),
            "`2 mA` in column 3",
        ),
        (good.replace("\n7,1", "\n7,nan"), "At(9,"),
        (good.replace("\n7,1", "\n7,"), "At(9, \"column 2 is empty"),
        (good.replace("\n7,1", ""), "at sample 8 it goes from 6 to 8"),
        (
            good.replace("\n7,1", "\n5,1"),
            "at sample 8 it goes from 6 to 5",
        ),
        (
            good.replace("\n7,1", "\n7,\"2,104\""),
            "thousands separator",
        ),
        (good.replace("\n7,1", "\n7,2,104"), "a cell too many"),
        (
            format!("t;icc\n{}", rows("#,0;1")).replace("7,0;1", "7,0;2.104"),
            "thousands separator",
        ),
        (format!("{good}x20.5,9\n"), "At(22,"),
        (
            format!("Sample Rate: 100,000 Hz\nvcc,icc\n{}", rows("3.3,1")),
            "--interval",
        ),
        (good.replace("time", "Sample"), "--interval"),
        (
            good.replace("time", "time (frames)"),
            "its time is in `frames`",
        ),
        (rows("1.5"), "no columns of time and values"),
    ] {
        assert!(
            gist(&text).unwrap_err().contains(message),
            "{message}: {:?}",
            gist(&text)
        );
    }
    assert!(
        parsed(good.replace("\n7,1", "\n7,∞").as_bytes())
            .unwrap()
            .channels[0]
            .trace
            .clipped
    );
}

#[test]
fn a_file_of_many_blocks_keeps_its_order_and_its_line_numbers() {
    let text: String = (0..400_000)
        .map(|index| format!("{index},{}\n", index % 1000))
        .collect();
    let samples = &parsed(text.as_bytes()).unwrap().channels[0].trace.samples;
    assert!(
        samples
            .iter()
            .copied()
            .eq((0..400_000).map(|index| (index % 1000) as f32))
    );
    assert!(
        gist(&text.replace("\n300000,0\n", "\n300000,?\n"))
            .unwrap_err()
            .starts_with("At(300001,")
    );
}
