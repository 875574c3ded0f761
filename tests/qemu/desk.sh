# shellcheck shell=dash
# The desk bench's guest. It runs each line that desk.py types on its console, and then prints the exit status.
modprobe -a bochs xhci-pci ftdi_sio
until [ -e /dev/ttyUSB0 ]; do sleep 0.1; done

# The station runs as an ordinary user, who may open the devices.
echo 'user:x:1000:1000::/home:/bin/sh' >/etc/passwd
mkdir /home
chmod 777 / /home /tmp /dev/dri/card0 /dev/ttyUSB0 /dev/tty1
stty -echo

status=0
while echo "status of command: $status" && read -r line; do
    su user -c "cd /home; PATH=/bin; $line"
    status=$?
done
