import { Site } from "/static/site.js";

export default {
  template: "<div></div>",
  props: { palette: Object, tiles: String },
  mounted() {
    const styles = document.createElement("link");
    Object.assign(styles, { rel: "stylesheet", href: import.meta.resolve("nicegui-leaflet/leaflet/leaflet.css") });
    styles.onload = () => {
      this.site = new Site(this.$el, this.$props, (event, detail) => this.$emit(event, detail));
      this.$emit("ready");
    };
    document.head.prepend(styles);
  },
  methods: {
    // Whatever comes before "ready" is sent again.
    tell(action, ...details) {
      this.site?.[action](...details);
    },
  },
};
