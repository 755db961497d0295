// The server refuses a large upload before the app hears of it, so the app is told the size of each choice.
$(document).on("change", "input[type=file]", function () {
  if (this.files.length) {
    Shiny.setInputValue(`${this.id}_size`, [...this.files].reduce((sum, file) => sum + file.size, 0));
  }
});
