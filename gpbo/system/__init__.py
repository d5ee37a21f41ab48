"""The operating system: processes, scratch folders, and what differs between platforms."""
