"""The nodes. They only move messages, and only this package imports rclpy."""
