"""What the plugins for interface strings share: how to find their codes and their accelerators."""
