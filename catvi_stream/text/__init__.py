"""From texts to word ids: tokens, stems and the living vocabulary."""
