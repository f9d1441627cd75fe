"""Measurements that docs/performance.md reports. Run them on an otherwise idle machine."""
