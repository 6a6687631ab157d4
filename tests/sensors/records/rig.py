"""An invented record, and its text in each format."""

import numpy as np

START_S = 1713363290.0
"""2024-04-17 23:14:50 JST, at which each of these files begins."""


def waves(seconds=3, rate_hz=100, gal=300.0):
    """Three unlike components, at rest at both ends, to three decimals."""
    times = np.arange(round(seconds * rate_hz)) / rate_hz
    shape = np.sin(2 * np.pi * np.array([[1.3], [2.1], [3.4]]) * times) * np.array([[1.0], [0.7], [0.4]])
    return np.round(gal * shape * np.sin(np.pi * times / seconds) ** 2, 3)


def rows_of(*columns, delimiter=","):
    cells = (
        [each if isinstance(each, str) else f"{each:.10g}" for each in row]
        for row in zip(*columns, strict=True)
    )
    return "".join(delimiter.join(row) + "\n" for row in cells)


def times_of(gal, rate_hz=100):
    return np.arange(gal.shape[1]) / rate_hz


def stamps_of(gal, form="2024/04/17 23:14:{:05.2f}", first_s=50):
    return [form.format(first_s + each) for each in times_of(gal)]


def jma_csv(gal, rate_hz=100, start="2024 04 17 23 14 50"):
    return (
        "SITE CODE= 000架空観測点      ,33.2000,132.4000, 39,6.6,45399.9686000,  1.20,  3.40\n"
        f" LAT.=   33.8400\n LON.=  132.7700\n SAMPLING RATE= {rate_hz}Hz\n UNIT  = gal(cm/s/s)\n"
        f"INITIAL TIME = {start}\n NS,EW,UD\n{rows_of(*gal)}"
    )


def knet_csv(gal, names="N-S(gal),E-W(gal),U-D(gal)"):
    return (
        "#K-NET CSV\n#Event\n#OriginTime,Latitude,Longitude,Depth(km),Magnitude\n"
        "#2024/04/17 23:14:00,33.2,132.4,39,6.6\n#Station\n#Code,Latitude,Longitude,Height(m)\n"
        "#XXX001,33.84,132.77,30\n#Record\n#SamplingFrequency(Hz)\n#100\n#DurationTime(s)\n#3\n"
        f"#Offset\n#{names}\n#{','.join(['0.00'] * len(gal))}\n#Time,RelativeTime(s),{names}\n"
        + rows_of(stamps_of(gal), times_of(gal), *gal)
    )


def knet_ascii(component, direction, rate_hz=100, station="XXX001"):
    """The counts have an offset, as a recorder's do."""
    counts = [f"{round(each * 6182761 / 3920) - 12345:8d} " for each in component]
    header = {
        "Origin Time": "2024/04/17 23:14:00",
        "Lat.": "33.200",
        "Long.": "132.400",
        "Depth. (km)": "39",
        "Mag.": "6.6",
        "Station Code": station,
        "Station Lat.": "33.8400",
        "Station Long.": "132.7700",
        "Station Height(m)": "30",
        "Record Time": "2024/04/17 23:15:05",
        "Sampling Freq(Hz)": f"{rate_hz}Hz",
        "Duration Time(s)": len(component) // rate_hz,
        "Dir.": direction,
        "Scale Factor": "3920(gal)/6182761",
        "Max. Acc. (gal)": f"{np.abs(component).max():.3f}",
        "Last Correction": "2024/04/17 23:14:50",
        "Memo.": "",
    }
    lines = [f"{label:<18}{value}" for label, value in header.items()]
    lines += ["".join(counts[at : at + 8]) for at in range(0, len(counts), 8)]
    return "\n".join(lines) + "\n"


def write_knet(folder, gal, rate_hz=100, station="XXX001", directions=("N-S", "E-W", "U-D"), sensor=""):
    files = [folder / f"{station}.{each}{sensor}" for each in ("NS", "EW", "UD")]
    for file, component, direction in zip(files, gal, directions, strict=True):
        file.write_text(knet_ascii(component, direction, rate_hz, station))
    return files


def write(file, content):
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    return file
