"""A GigE Vision camera as a panelcheck plug-in. It needs Aravis: on Debian, gir1.2-aravis-0.8 and python3-gi.

    instruments:
      camera: {driver: plugin, command: [python3, plugins/camera.py, 192.0.2.40]}

A second argument is the gain, in the camera's own unit; without it the gain is the lowest.
It opens the camera by its address, and never looks for others. It is tested only on Aravis's fake camera.
An exception ends the program: the station gives an ERROR that quotes it, and restarts it for the next panel.
"""

import importlib
import ipaddress
import json
import socket
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

importlib.import_module("gi").require_version("Aravis", "0.8")
Aravis: Any = importlib.import_module("gi.repository.Aravis")
Gio: Any = importlib.import_module("gi.repository.Gio")
GLib: Any = importlib.import_module("gi.repository.GLib")

Params = dict[str, Any]

# Each format has two bytes a pixel, the low one first. The format with the most bits comes first.
FORMATS = ["Mono16", "Mono14", "Mono12", "Mono10"]
# This maps a format's GenICam code to its highest count. Some cameras answer Mono16 with frames that say Mono12.
FULL_SCALES = {0x01100007: 65535, 0x01100025: 16383, 0x01100005: 4095, 0x01100003: 1023}
# These features would make the counts non-linear. A camera has only some of them.
SWITCHED_OFF = ["ExposureAuto", "GainAuto", "BlackLevelAuto", "TriggerMode"]
DISABLED = ["GammaEnable", "LUTEnable", "SharpeningEnable"]
TRANSFER_S = 5.0


def route_to(address: str) -> str:
    """Finds this computer's own address on the route to the camera. Connecting a datagram socket sends nothing."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((address, 3956))
        return str(probe.getsockname()[0])


class Camera:
    def __init__(self, address: str, gain: str | None = None) -> None:
        ipaddress.IPv4Address(address)  # given anything else, Aravis would search the network
        ends = [Gio.InetAddress.new_from_string(end) for end in (route_to(address), address)]
        try:
            self.camera = Aravis.Camera.new_with_device(Aravis.GvDevice.new(*ends))
        except GLib.Error as error:
            sys.exit(f"no camera answers at {address} ({error.message}); check its address, cable and power")
        self.stream: Any = None
        self.gain: float | None = None
        if self.camera.is_gain_available():
            self.gain = self.camera.get_gain_bounds()[0] if gain is None else float(gain)
        self.gain_as_set = 0.0
        self.highest_count = 65535

    def integer(self, feature: str, otherwise: int) -> int:
        return int(self.camera.get_integer(feature)) if self.camera.is_feature_available(feature) else otherwise

    def identify(self, _: Params) -> Params:
        """The gain is part of the identity, because a calibration holds for one gain only."""
        camera = self.camera
        serial = camera.get_device_serial_number()
        gain = "" if self.gain is None else f", gain {self.gain:g}"
        return {"identity": f"{camera.get_vendor_name()} {camera.get_model_name()}, serial {serial}{gain}"}

    def setup(self, _: Params) -> Params:
        camera = self.camera
        for feature in filter(camera.is_feature_available, SWITCHED_OFF):
            camera.set_string(feature, "Off")
        for feature in filter(camera.is_feature_available, DISABLED):
            camera.set_boolean(feature, False)
        if camera.is_feature_available("Gamma") and abs(camera.get_float("Gamma") - 1) > 0.001:
            camera.set_float("Gamma", 1.0)
        offered = camera.dup_available_pixel_formats_as_strings()
        usable = [name for name in FORMATS if name in offered]
        if not usable:
            raise ValueError(f"the camera must be monochrome, with 10 bits or more; it has {', '.join(offered)}")
        camera.set_pixel_format_from_string(usable[0])
        self.highest_count = self.integer("PixelDynamicRangeMax", 65535)
        # Binning or decimation makes the largest picture smaller than the sensor.
        width, height = camera.get_sensor_size()
        camera.set_region(0, 0, self.integer("WidthMax", width), self.integer("HeightMax", height))
        if self.gain is not None:
            camera.set_gain(self.gain)
            self.gain_as_set = camera.get_gain()
        camera.set_acquisition_mode(Aravis.AcquisitionMode.SINGLE_FRAME)
        return {}

    def confirm(self, _: Params) -> Params:
        if self.gain is not None and self.camera.get_gain() != self.gain_as_set:
            raise ValueError("the camera's gain has been changed")
        return {}

    def grab(self, params: Params) -> Params:
        """Ignores `binning`, because some cameras add the pixels and others average them."""
        camera = self.camera
        wanted_us = 1e6 * params["exposure_s"]
        camera.set_exposure_time(wanted_us)
        if abs(camera.get_exposure_time() / wanted_us - 1) > 0.01:
            raise ValueError(f"the camera cannot expose for {wanted_us:.0f} us")
        # Each frame gets a new stream, so that it can hold no packet of an earlier frame.
        self.stream = None
        self.stream = camera.create_stream(None, None)
        size = camera.get_payload()
        self.stream.set_property("socket-buffer", Aravis.GvStreamSocketBuffer.AUTO)
        self.stream.push_buffer(Aravis.Buffer.new_allocate(size))
        camera.start_acquisition()
        frame = self.stream.timeout_pop_buffer(int(wanted_us + 1e6 * TRANSFER_S))
        camera.stop_acquisition()
        _, _, width, height = camera.get_region()
        is_complete = frame is not None and frame.get_status() == Aravis.BufferStatus.SUCCESS
        full_scale = self.highest_count
        if is_complete:
            full_scale = min(full_scale, FULL_SCALES[frame.get_image_pixel_format()])
            Path(params["path"]).write_bytes(frame.get_data()[: 2 * width * height])
        return {"width": width, "height": height, "full_scale": full_scale, "complete": is_complete}


def serve(methods: dict[str, Callable[[Params], Params]]) -> None:
    """Answers one request a line. Anything else that is printed must go to standard error."""
    for line in sys.stdin:
        request = json.loads(line)
        reply = {"jsonrpc": "2.0", "id": request["id"]}
        method = methods.get(request["method"])
        if method is None:
            reply["error"] = {"code": -32601, "message": "no such method"}
        else:
            reply["result"] = method(request["params"])
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    camera = Camera(*sys.argv[1:3])
    serve({"identify": camera.identify, "setup": camera.setup, "confirm": camera.confirm, "camera.grab": camera.grab})
